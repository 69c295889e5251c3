"""The road from above, straightened out: the ego drives to the right, so its left is up."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from rich.console import Console, ConsoleOptions, RenderResult

from evaluation.geometry import Boundary
from hil.campaign.execution.snapshot import Snapshot
from hil.console.widgets.canvas import Canvas
from hil.console.widgets.text import ACCENT, QUIET, WARN
from hil.report.axes import Scale
from stimulus.road import Lanes

DASH, DASH_PERIOD = 6.0, 15.0  # m
STEP = 30.0  # m by which the view widens, so that it does not zoom all the time


@dataclass(frozen=True)
class TopView:
    snapshot: Snapshot
    rows: int

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        shot, canvas = self.snapshot, Canvas(options.max_width, self.rows)
        ego, (width, left, right) = shot.ego, shot.lanes
        lanes = Lanes(width, Boundary[left.upper()], Boundary[right.upper()])
        front = ego["station"] + ego["to_front"]
        sign = shot.truth.get("sign_x")
        gaps = [0.0, sign or 0.0, *(target["station"] - front for target in shot.targets)]
        behind, ahead = math.floor((min(gaps) - 8) / STEP), math.ceil((max(gaps) + 8) / STEP)
        along = Scale(front + STEP * behind, front + STEP * ahead, 0, canvas.width - 1)
        reach = max(1.5 * width, *(abs(v["offset"]) + v["width"] for v in (ego, *shot.targets)))
        side = Scale(-reach, reach, canvas.height - 1, 0)
        for lane in range(-2, 2):
            beyond_edge = Boundary.EDGE is {1: lanes.left, -2: lanes.right}.get(lane)
            if not beyond_edge:
                _line(canvas, along, side((lane + 0.5) * width), lanes.boundaries(lane)[0])
        if sign is not None:
            canvas.write(along(front + sign), canvas.height - 1, "◉ sign", WARN)
        for index, target in enumerate(shot.targets, 1):
            _body(canvas, along, side, target, target["station"], WARN)
            nose = along(target["station"] + target["length"] / 2)
            label = f"tv{index}"
            if nose + 10 < canvas.width:
                canvas.write(nose + 3, side(target["offset"]), label, WARN)
        _body(canvas, along, side, ego, front - ego["length"] / 2, ACCENT)
        canvas.write(0, 0, f"{STEP * behind:+.0f} m ", QUIET)
        canvas.write(canvas.width, 0, f" {STEP * ahead:+.0f} m", QUIET)
        yield from canvas.rows()


def _line(canvas: Canvas, along: Scale, y: float, boundary: Boundary) -> None:
    for x in range(canvas.width if boundary is not Boundary.NONE else 0):
        if boundary is not Boundary.DASHED:
            canvas.dot(x, y, WARN if boundary is Boundary.EDGE else "none")
        elif (along.low + x / along.density) % DASH_PERIOD < DASH:
            canvas.dot(x, y, QUIET)


def _body(
    canvas: Canvas, along: Scale, side: Scale, body: Mapping[str, float], middle: float, style: str
) -> None:
    rear, nose = (round(along(middle + way * body["length"] / 2)) for way in (-1, 1))
    for x in range(rear, nose + 1):
        offset = body["offset"] + (x - along(middle)) / along.density * body.get("heading", 0.0)
        left, right = (side(offset + way * body["width"] / 2) for way in (1, -1))
        canvas.line((x, left), (x, right), style)
