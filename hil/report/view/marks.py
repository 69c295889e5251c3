"""What is marked on the time axis: events, faults, steps, rejected frames and DTCs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from hil.devices.canbus.frames import ERROR
from hil.report.content import flattened
from hil.report.plot import numbered
from hil.report.view.run import ViewedRun
from hil.report.words import Words

#: Rejected frames and error frames that follow each other within this time share a mark, s.
BURST = 0.25


@dataclass(frozen=True)
class Mark:
    kind: str  # event, fault, step, failed, rejected or dtc
    symbol: str
    text: str
    time: float  # on the trace's clock
    end: float | None = None


def marks_of(run: ViewedRun, words: Words) -> list[Mark]:
    details = run.details
    marks = [Mark("event", str(n), words.name(e), t) for n, e, t in numbered(run.result.events)]
    for fault in details.get("faults") or ():
        if fault.get("began") is not None:
            keys = {k: v for k, v in fault.items() if k not in ("kind", "began", "ended", "at")}
            text = words("Injected fault: {}", ", ".join((fault["kind"], *flattened(keys))))
            marks.append(Mark("fault", "↯", text, fault["began"], fault.get("ended")))
    for step in details.get("steps", ()):
        text = f"{step['sequence']}: {step['text']}" if "sequence" in step else step["text"]
        kind, symbol = ("failed", "✗") if step.get("failed") else ("step", "▸")
        marks.append(Mark(kind, symbol, text, step["time"], step.get("ended")))
    for quantity, time in details.get("cut", {}).items():
        marks.append(Mark("failed", "!", words("{} did not fit its signal", quantity), time))
    marks += _bursts(_bad_frames(run, words))
    for code, status in (details.get("dtcs") or {}).items():
        text = words("DTC {} (status {}), read after the run", code, status)
        marks.append(Mark("dtc", "D", text, run.trace.end))
    return sorted(marks, key=lambda mark: mark.time)


def _bad_frames(run: ViewedRun, words: Words) -> Iterator[tuple[float, str]]:
    for each in run.details.get("rejected", ()):
        yield each["time"], words("{} rejected: {}", each["message"], words.name(each["fault"]))
    if run.traffic:
        errors = run.traffic.frames.take(run.traffic.flags & ERROR > 0)
        for time, bus in zip(errors.time.tolist(), errors.bus.tolist(), strict=True):
            yield time, words("Error frame on {}", bus)


def _bursts(frames: Iterable[tuple[float, str]]) -> Iterator[Mark]:
    bursts: dict[str, list[list[float]]] = {}
    for time, text in frames:
        own = bursts.setdefault(text, [])
        if not own or time - own[-1][-1] > BURST:
            own.append([])
        own[-1].append(time)
    for text, own in bursts.items():
        for first, *more in own:
            count = f" × {len(more) + 1}" if more else ""
            yield Mark("rejected", "!", text + count, first, more[-1] if more else None)
