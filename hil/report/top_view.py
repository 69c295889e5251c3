"""A run seen from above: the ego between its lane's lines, and the targets around the ego."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from evaluation.geometry import Footprint, Side
from evaluation.trace import Array, Trace
from hil.report.axes import LEFT, RIGHT, WIDTH, Scale, line
from hil.report.markup import render
from hil.report.plot import Stroke, numbered
from hil.report.words import Words

Points = NDArray[np.complex128]  # x + iy, so that a turn is a product

TOP, BOTTOM = 20, 130
#: Drawn where a recording gives no size. No verdict depends on it.
SKETCH = Footprint(4.5, 1.8)
#: From the centre of gravity to the front axle, as a share of the length: enough for a sketch.
FRONT_AXLE = 0.28
NEAR = 45.0  # m beyond its closest approach, within which a target is drawn
SWERVE = 0.3  # m: with targets, a path that is straighter than this is not worth a drawing


@dataclass
class _View:
    title: str
    to_scale: bool
    lines: list[tuple[str, str, Points]] = field(default_factory=list)  # label, style, points
    outlines: list[tuple[str, str, Points]] = field(default_factory=list)
    marks: list[tuple[int, complex]] = field(default_factory=list)


def draw_top_view(trace: Trace, events: Mapping[str, float], words: Words) -> list[Markup]:
    """A `<figure>` for each view that the trace's channels allow."""
    around, ground = _around_ego(trace, events, words), _over_ground(trace, events, words)
    if around and ground and np.ptp(ground.lines[0][2].imag) < SWERVE:
        ground = None
    return [_draw(view, words) for view in (around, ground) if view]


def has(trace: Trace, *names: str) -> bool:
    return all(name in trace and len(trace[name].measured()) > 1 for name in names)


def values_at(trace: Trace, name: str, time: Array) -> Array:
    """Zero for a channel that was not recorded."""
    if not has(trace, name):
        return np.zeros_like(time)
    channel = trace[name].measured()
    values = np.unwrap(channel.values) if name.endswith("yaw") else channel.values
    return np.interp(time, channel.time, values)


def _over_ground(trace: Trace, events: Mapping[str, float], words: Words) -> _View | None:
    if not has(trace, "speed"):
        return None
    time, body = trace["speed"].measured().time, trace.vehicle or SKETCH
    dtle = {s: values_at(trace, f"dtle_{s}", time) for s in Side if has(trace, f"dtle_{s}")}
    if has(trace, "east", "north", "yaw"):
        title = words("From above (m)")
        heading = np.exp(1j * values_at(trace, "yaw", time))
        axle = values_at(trace, "east", time) + 1j * values_at(trace, "north", time)
        axle += heading * FRONT_AXLE * body.length
        axle, heading = (axle - axle[0]) / heading[0], heading / heading[0]
    else:
        title = words("From above, estimated from speed and DTLE (m)")
        steps = values_at(trace, "speed", time) * np.diff(time, prepend=time[0])
        heading = np.exp(1j * np.cumsum(steps * values_at(trace, "road_curvature", time)))
        axle = np.cumsum(steps * heading)
        for side, distance in list(dtle.items())[:1]:
            axle += 1j * heading * side.sign * (distance[0] - distance)
    if np.abs(axle).max() < body.length:
        return None
    view = _View(title, to_scale=False)
    for side in Side:
        tyre = axle + 1j * heading * side.sign * body.width / 2
        view.lines.append((words("Front tyres"), "curve c0", tyre))
        if side in dtle:
            edge = tyre + 1j * heading * side.sign * dtle[side]
            view.lines.append((words("Lane boundary"), "boundary", edge))
    view.marks = [(n, complex(np.interp(t, time, axle))) for n, _, t in numbered(events)]
    return view


def _around_ego(trace: Trace, events: Mapping[str, float], words: Words) -> _View | None:
    targets = [name for name in ("tv1", "tv2") if has(trace, f"{name}_x", f"{name}_y")]
    if not targets:
        return None
    body = trace.vehicle or SKETCH
    view = _View(words("From above, moving with the ego (m)"), to_scale=True)
    view.outlines.append((words("Ego"), "body c0", _outline(body, -body.length / 2, 0.0)))
    for index, name in enumerate(targets, 1):
        time = trace[f"{name}_x"].measured().time
        centre = values_at(trace, f"{name}_x", time) + 1j * values_at(trace, f"{name}_y", time)
        distance = np.abs(centre + body.length / 2)
        closest, reach = int(distance.argmin()), distance.min() + NEAR
        path = np.where(distance <= reach, centre, np.nan)
        view.lines.append((words("Path of {}", name.upper()), f"curve c{index}", path))
        yaw = float(values_at(trace, f"{name}_yaw", time)[closest])
        outline = _outline(trace.targets.get(name, SKETCH), centre[closest], yaw)
        view.outlines.append((words("{} at its closest", name.upper()), f"body c{index}", outline))
        if name == targets[-1]:  # where there are two, the first only hides the second
            view.marks = [
                (n, complex(np.interp(t, time, centre)))
                for n, _, t in numbered(events)
                if np.interp(t, time, distance) <= reach
            ]
    return view


def _outline(size: Footprint, centre: complex, yaw: float) -> Points:
    """A footprint with its front corners cut, to show which way it faces."""
    x = np.array([-1, 0.8, 1, 1, 0.8, -1]) * size.length / 2
    y = np.array([1, 1, 0.6, -0.6, -1, -1]) * size.width / 2
    outline: Points = centre + (x + 1j * y) * np.exp(1j * yaw)
    return outline


def _draw(view: _View, words: Words) -> Markup:
    points = [each for _, _, each in (*view.lines, *view.outlines)]
    across = Scale.around((p.real for p in points), LEFT, RIGHT, pad=0.03, least=20)
    up = Scale.around((p.imag for p in points), BOTTOM, TOP, pad=0.1, least=4)
    if view.to_scale:
        density = min(across.density, -up.density)
        across = Scale.around((p.real for p in points), LEFT, RIGHT, 0, (RIGHT - LEFT) / density)
        up = Scale.around((p.imag for p in points), BOTTOM, TOP, 0, (BOTTOM - TOP) / density)
    strokes = [
        Stroke(label, style, line(across(p.real), up(p.imag))) for label, style, p in view.lines
    ]
    for label, style, p in view.outlines:
        corners = zip(across(p.real), up(p.imag), strict=True)
        strokes.append(
            Stroke(label, style, f"M{'L'.join(f'{x:.1f} {y:.1f}' for x, y in corners)}z")
        )
    stretch = -up.density / across.density
    return render(
        "top_view.html",
        words,
        title=view.title,
        note=words("Widths are drawn {} times too large.", round(stretch)) if stretch > 1.5 else "",
        box=(WIDTH, LEFT, RIGHT, TOP, BOTTOM),
        across=across.ticks(40),
        up=up.ticks(20),
        strokes=strokes,
        marks=[(n, across.pixel(at.real), up.pixel(at.imag)) for n, at in view.marks],
    )
