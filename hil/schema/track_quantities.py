"""What a logger's signals can be mapped to: trace channels, and what those are derived from."""

from typing import Literal

from evaluation.channels import ECU_FLAGS, FLAGS, REQUEST_FLAGS, UNITS, can_copy

Target = Literal["tv1", "tv2"]
TARGETS: tuple[Target, ...] = ("tv1", "tv2")
POSITION = ("latitude", "longitude", "heading")  # the heading is clockwise from north
ALL_FLAGS = (*FLAGS, *REQUEST_FLAGS, *map(can_copy, ECU_FLAGS))

#: Each quantity with its unit. A gap runs from the ego's front to the rear of a target ahead.
QUANTITIES = {
    **UNITS,
    **dict.fromkeys(ALL_FLAGS, ""),
    **dict.fromkeys(POSITION, "deg"),
    **{f"{target}_{name}": "deg" for target in TARGETS for name in POSITION},
    **{f"{target}_gap": "m" for target in TARGETS},
    "ego_curvature": "1/m",  # of the path that the ego drives, left positive
}
