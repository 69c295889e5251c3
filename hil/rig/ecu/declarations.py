"""What the virtual vehicle's maker would declare. A real bench starts with none."""

SAMPLE_DECLARATIONS: dict[str, bool | tuple[str, ...]] = {
    "ldw_modalities": ("audible", "visual"),
    **dict.fromkeys(("default_on", "no_single_press_off", "rcw"), True),
    "spatial_warning": False,
    "switches_reset": True,
    **dict.fromkeys(("hud", "v2x", "driver_monitoring"), True),
    **{
        f"manual_{part}": True
        for part in ("definition", "responsibility", "conditions", "limitations")
    },
}
