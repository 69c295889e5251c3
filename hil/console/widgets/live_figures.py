"""The live figures beside the charts: the ECU's flags, the DAQ's lines, the buses and the loop."""

from collections.abc import Iterator, Sequence

from rich.text import Text

from evaluation.channels import ECU_FLAGS
from hil.campaign.execution.snapshot import Snapshot
from hil.console.widgets.text import BAD, GOOD, QUIET, plain
from hil.results.run_folder import StoredRun


def flags_text(shot: Snapshot, roomy: bool) -> Text:
    """On a small screen only those that are on, so that the panels below stay in sight."""
    flags = {name: bool(shot.ecu[name]) for name in ECU_FLAGS if name in shot.ecu}
    lamps = [_lamp(name, on) for name, on in flags.items() if on or roomy]
    if off := len(flags) - len(lamps):
        lamps.append(_lamp(f"{off} off", False))
    return Text(" ").join(lamps)


def _lamp(name: str, on: bool) -> Text:
    return Text(f"●{name}", f"bold {GOOD}") if on else Text(f"○{name}", QUIET)


def live_lines_text(shot: Snapshot) -> Text:
    width = max(map(len, shot.lines))
    return Text("\n").join(
        _lamp(name.ljust(width), on).append(f" {low:4.1f} to {high:4.1f} V")
        for name, (on, low, high) in shot.lines.items()
    )


def lines_text(lines: Sequence[str], last: StoredRun | None) -> Text:
    """Of the last run that ended: an armed DAQ gives its samples only then."""
    if not lines:
        return Text("This bench has no DAQ.", QUIET)
    return Text("\n").join(_pair(name, _line_state(name, last)) for name in lines)


def _line_state(name: str, last: StoredRun | None) -> Text:
    if not last or last.timing.daq_uncertainty is None:
        return Text("not read yet", QUIET)
    if delay := last.result.measurements.get(f"{name}_delay"):
        return Text(f"● {delay.value * 1e3:.1f} ms after CAN", GOOD)
    if name in last.record.get("unproven", ()):
        return Text("? not seen to work", QUIET)
    return Text("✓ seen to work", QUIET)


def health_text(shot: Snapshot, worst: float, realtime: bool, roomy: bool) -> Text:
    return Text("\n").join(_health(shot, worst, realtime, roomy))


def _health(shot: Snapshot, worst: float, realtime: bool, roomy: bool) -> Iterator[Text]:
    late = f"{shot.lateness * 1e3:.1f} ms, worst {worst * 1e3:.1f}"
    yield _pair("tick lateness", Text(late) if realtime else Text("none in lockstep", QUIET))
    for bus, load in shot.bus_load.items():
        bar = "━" * round(10 * min(load, 1))
        yield _pair(
            bus, Text.assemble(f"{load:4.0%} ", (bar, GOOD), ("─" * (10 - len(bar)), QUIET))
        )
    timely = sum(in_time for _, in_time in shot.messages.values())
    whole = timely == len(shot.messages)
    summary = f"{'✓' if whole else '✗'} {timely} of {len(shot.messages)} in time"
    yield _pair("ECU messages", Text(summary, GOOD if whole else BAD))
    for name, (age, in_time) in shot.messages.items():
        heard = "never heard" if age is None else f"{age * 1e3:.0f} ms ago"
        said = Text(f"✓ {heard}", QUIET) if in_time else Text(f"✗ {heard}", BAD)
        if roomy or not in_time:
            yield _pair(f" {name}", said, max(map(len, shot.messages)) + 1)


def _pair(name: str, value: Text, width: int = 13) -> Text:
    label = plain(name)
    label.pad_right(max(width - label.cell_len, 0) + 1)
    return Text.assemble(label, value)
