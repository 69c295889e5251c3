"""One run's page, or that of one run over another. It is one file, and fetches nothing."""

import base64
import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import cache
from importlib import metadata
from importlib.resources import files
from pathlib import Path
from typing import Any

from markupsafe import Markup

from evaluation.comparison.alignment import align
from evaluation.comparison.sides import mirrored
from evaluation.results import Verdict
from hil.base.errors import BenchError
from hil.base.printable import printable
from hil.report.content import bench_notes
from hil.report.markup import render
from hil.report.quantities import figures, number
from hil.report.reasons import marginal_reason, run_reason
from hil.report.view.arrays import Arrays, packed
from hil.report.view.frames import describe_frames
from hil.report.view.marks import marks_of
from hil.report.view.moment import deciding_moment, moments_of
from hil.report.view.plots import opening_rows
from hil.report.view.run import ViewedRun
from hil.report.view.scene import Laid, describe_scene
from hil.report.view.signals import Sampled
from hil.report.words import Words

Json = dict[str, Any]
#: In `script/`, each after those that it needs while it loads.
SCRIPTS = (
    *("dom", "arrays", "decode", "signals", "clock", "shapes", "reports", "scene", "lamps"),
    *("thinning", "curves", "lanes", "rows", "axis", "search", "frames", "controls", "main"),
)


@dataclass(frozen=True)
class _Library:
    script: str  # compressed, which leaves 1.9 of its 4.8 MB
    checksum: str
    notice: str


def view_page(run: ViewedRun, other: ViewedRun | None, words: Words) -> str:
    arrays, origin = Arrays(), run.trace.start
    shown, laid, overlay = [(run, origin, False)], None, ""
    if other:
        alignment = align((run.result, run.trace), (other.result, other.trace))
        mirror = run.result.side is not None and other.result.side is run.result.side.opposite
        laid = Laid(other, (alignment.a, alignment.b), mirror)
        shown.append((other, origin + alignment.b - alignment.a, mirror))
        overlay = _overlay_note(run, laid, alignment.event, words)
    others = [mirrored(each.trace) if mirror else each.trace for each, _, mirror in shown[1:]]
    worse, its_origin, _ = min(shown, key=lambda each: each[0].result.verdict is Verdict.PASS)
    data = {
        "runs": [_describe(each, arrays, zero, mirror, words) for each, zero, mirror in shown],
        "rows": opening_rows(run, others, arrays, origin, words),
        "scene": describe_scene(run, laid, arrays, origin, words),
        "moment": deciding_moment(worse) - its_origin,
        "step": _step(run),
        "words": _phrases(words),
    }
    library, script = _library(), _script()
    return render(
        "view.html",
        words,
        runs=[(each, zero) for each, zero, _ in shown],
        overlay=overlay,
        data=Markup(json.dumps(_plain(data), separators=(",", ":")).replace("<", r"\u003c")),
        numbers=Markup(arrays.text()),
        library=library,
        script=Markup(script),
        checksums=Markup(f"'{_checksum(script.encode())}' '{library.checksum}'"),
        bench_notes=bench_notes,
        figures=figures,
        marginal_reason=marginal_reason,
        moments_of=moments_of,
        number=number,
        run_reason=run_reason,
        started=_started,
    )


def _describe(run: ViewedRun, arrays: Arrays, origin: float, mirror: bool, words: Words) -> Json:
    streams, messages, on_can = (
        describe_frames(run.traffic, arrays, origin, run.frame_span)
        if run.traffic
        else ([], [], [])
    )
    marks = (
        replace(m, time=m.time - origin, end=None if m.end is None else m.end - origin)
        for m in marks_of(run, words)
    )
    return {
        "span": [moment - origin for moment in _span(run)],
        "signals": [*Sampled(run, arrays, origin, mirror, words), *on_can],
        "streams": streams,
        "messages": messages,
        "marks": [asdict(mark) for mark in marks],
        "bench": bool(run.record),
    }


def _span(run: ViewedRun) -> tuple[float, float]:
    """A run that never began has only the frames of its lead-in."""
    if not run.trace.channels and run.traffic and len(time := run.traffic.frames.time):
        return float(time[0]), float(time[-1])
    return run.trace.start, run.trace.end


def _overlay_note(run: ViewedRun, laid: Laid, event: str, words: Words) -> str:
    moment = number(laid.moments[0] - run.trace.start, ".2f")
    said = [words("B lies over A, aligned at {} s: {}.", moment, words.name(event))]
    if laid.mirrored:
        said.append(words("B was driven on the other side: its channels are mirrored, CAN is not."))
    if laid.run.case != run.case:
        said.append(words("They are runs of different cases."))
    if len({each.units.get("steer_request") for each in (run, laid.run)} - {None, ""}) > 1:
        said.append(words("steer_request is of another kind in each."))
    return " ".join(said)


def _step(run: ViewedRun) -> float:
    """Between two samples of the ego's motion."""
    trace = run.trace
    channels = [trace["speed"]] if "speed" in trace else trace.channels.values()
    return round(min((c.period for c in channels if c.period), default=0.01), 6) or 1e-6


def _started(run: ViewedRun) -> str:
    if "started" not in run.record:
        return ""
    return datetime.fromtimestamp(run.record["started"]).astimezone().isoformat(" ", "seconds")


def _phrases(words: Words) -> dict[str, str]:
    """Those that the script writes."""
    return {
        "remove": words("Remove"),
        "on": words("on"),
        "off": words("off"),
        "sent": words("to ECU"),
        "received": words("from ECU"),
        "error": words("Error frame"),
        "remote": words("Remote frame"),
        "found": words("{} of {} signals", "{0}", "{1}"),
        "camera": words("Lane camera"),
        "noSamples": words("no samples"),
        "noFrames": words("No frames."),
        "oldBrowser": words("This page needs a browser of 2023 or later."),
    }


def _plain(value: Any) -> Any:
    """With text that cannot turn the page's round, and numbers that JSON has."""
    if isinstance(value, str):
        return printable(value)
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _checksum(script: bytes) -> str:
    """By which the page's Content-Security-Policy allows this script, and no other."""
    return f"sha256-{base64.b64encode(hashlib.sha256(script).digest()).decode()}"


@cache
def _script() -> str:
    folder = files(__package__) / "script"
    parts = ((folder / f"{name}.js").read_text("utf-8") for name in SCRIPTS)
    return '"use strict";\n' + "\n".join(parts)


@cache
def _library() -> _Library:
    """Read from the package's files, since importing it is slow."""
    try:
        package = metadata.distribution("plotly")
        script = Path(str(package.locate_file("plotly/package_data/plotly.min.js"))).read_text(
            "utf-8"
        )
    except (metadata.PackageNotFoundError, OSError):
        raise BenchError("The plotting library is missing. Use: pip install plotly") from None
    header = script.partition("*/")[0].replace("/**", "").replace("* ", "")
    licence = package.read_text("licenses/LICENSE.txt") or package.read_text("LICENSE.txt") or ""
    content = script.encode()
    return _Library(packed(content, 6), _checksum(content), f"{header.strip()}\n\n{licence}")
