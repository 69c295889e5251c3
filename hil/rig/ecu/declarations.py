"""What the virtual vehicle's maker would declare. A real bench starts with none."""

SAMPLE_DECLARATIONS: dict[str, bool | tuple[str, ...]] = {"ldw_modalities": ("audible", "visual")}
