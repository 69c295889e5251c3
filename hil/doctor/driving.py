"""Driving the bench: first standing, to listen to the ECU, then to the start of some cases."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace

from evaluation.results import Verdict
from evaluation.units import KMH
from hil.base.errors import listed
from hil.bench.config import BenchConfig
from hil.bench.loop.host import refusal
from hil.bench.loop.loop import Loop
from hil.bench.loop.recording import Recording
from hil.bench.runs.controller import BenchController
from hil.bench.runs.wrong_sign import probe_sign
from hil.devices import osi
from hil.doctor.daq import DaqWatch
from hil.doctor.ecu import ECU_REMEDY, check_ecu
from hil.doctor.finding import Finding, Level, error_from, failed, skipped
from hil.doctor.host import judge_timing
from hil.doctor.needs import Demand
from hil.doctor.stamps import check_stamps
from hil.schema.bench.file import ClockKind
from stimulus.hold import Hold
from stimulus.scenario import Start
from stimulus.vehicle import CAR

LISTENING = 2.0  # s, after the lead-in
SEED = 1
_CUT_REMEDY = "Check each mapping's `unit`, `scale`, `sign` and `limits`."
_ARMING_REMEDY = (
    "Check the switches, speeds and lane lines under `send`, the restbus and its checksums, and "
    "the ECU's trouble codes. A slow ECU needs a longer `timing.arming_timeout`."
)


def check_driving(
    config: BenchConfig,
    demands: Sequence[Demand],
    watch: DaqWatch | None,
    doing: Callable[[str], None],
) -> Iterator[Finding]:
    loops: list[Loop] = []

    def observe(loop: Loop) -> None:
        loops[:] = [loop]
        if watch:
            watch.attend(loop)

    with closing(BenchController(config)) as bench:
        doing("listening to the ECU")
        bench.observer = observe
        vehicle = demands[0].vehicle if demands else config.file.vehicle or CAR
        case = demands[0].name if demands else ""
        recording = bench.drive(Hold(Start(0.0), LISTENING), vehicle, SEED, case)
        bench.observer = None
        found = list(check_ecu(config, loops[0], recording)) if loops else []
        found += _streams(config, loops[0]) if loops else []
        found += _unexplained(config, recording, found)
        yield from found
        yield from check_stamps(recording, loops[0]) if loops else ()
        if config.file.clock is ClockKind.REALTIME and recording.timing.ticks:
            yield judge_timing(config.file, recording.timing)
            if refused := refusal(config.file):
                remedy = 'Allow it, as "Tuning a host" in docs/performance.md says.'
                yield Finding("timing", Level.WARNING, refused, remedy)
        if watch:  # before lockstep's time starts again
            watch.conclude()
        driven = [recording]
        if failed(found):
            yield from skipped(
                ("arming",) if demands else (), "there is an error at a standstill already"
            )
        else:
            yield from (armed := list(_arm(bench, demands, doing, driven)))
            if not failed(armed):
                yield from _sign(bench, demands, doing)
        yield from _noted(driven)


def _streams(config: BenchConfig, loop: Loop) -> list[Finding]:
    publisher, file = loop.connection.publisher, config.file
    if not (publisher and loop.connection.realtime):
        return []
    if not publisher.unsubscribed:
        text = f"{', '.join(file.streams.over('zeromq'))} are taken at {file.zeromq.endpoint}"
        return [Finding("streams", Level.OK, text)]
    if publisher.was_subscribed or loop.now > loop.connection.patience * 1e9:
        return [Finding("streams", Level.ERROR, publisher.unsubscribed, osi.REMEDY)]
    return list(skipped(("streams",), "another error ended the wait for a subscriber"))


def _unexplained(config: BenchConfig, recording: Recording, found: list[Finding]) -> list[Finding]:
    """What ended the listening, unless the findings say it in more detail."""
    fault = recording.fault
    if not fault or fault.verdict is not Verdict.ERROR:
        return []
    errors = " ".join(finding.text for finding in found if finding.level is Level.ERROR)
    names = (message.name for message in config.wiring.received)
    subjects = ("error frames", osi.UNSUBSCRIBED, *names)
    if any(subject in fault.reason and subject in errors for subject in subjects):
        return []
    if fault.reason.startswith("the sequence "):
        return [error_from("arming", fault.reason, "Check that step, and its `timeout`.")]
    asking = " when asked to " in fault.reason or fault.reason.startswith("the ECU refuses to ")
    return [error_from("diagnostics" if asking else "ecu", fault.reason, ECU_REMEDY)]


def _arm(
    bench: BenchController,
    demands: Sequence[Demand],
    doing: Callable[[str], None],
    driven: list[Recording],
) -> Iterator[Finding]:
    """Once for each function and each set of sequences, at the start of its first case."""
    config, firsts = bench.config, dict[tuple[str, frozenset[str]], Demand]()
    on_can = config.wiring.received_channels
    for demand in demands:
        flags = " and ".join(flag for flag in demand.start.armed if flag in on_can)
        limited = (each for each in config.sequences if each.section.cases)
        own = frozenset(each.name for each in limited if each.covers(demand.name))
        if flags or own:
            firsts.setdefault((flags, own), demand)
    for (flags, _), demand in firsts.items():
        doing(f"driving to the start of {demand.case.id}")
        recording = bench.drive(Hold(demand.start, 0.1), demand.vehicle, SEED, demand.name)
        driven.append(recording)
        where = f"at {demand.start.speed / KMH:.0f} km/h, the start of {demand.name}"
        if recording.fault and recording.fault.verdict is Verdict.ERROR:
            yield error_from("arming", f"{where}, {recording.fault.reason}", _ARMING_REMEDY)
        elif recording.cut:
            text = f"{where}, {listed(recording.cut)} would be cut, and the run be an error"
            yield Finding("mapping", Level.ERROR, text, _CUT_REMEDY)
        else:
            done = f"{flags} came on" if flags else "the sequences ran"
            yield Finding("arming", Level.OK, f"{done} {where}")


def _sign(
    bench: BenchController, demands: Sequence[Demand], doing: Callable[[str], None]
) -> Iterator[Finding]:
    """The virtual ECU reads the same file as the bench, so it cannot show a wrong sign."""
    cruising = next((each for each in demands if each.start.controls.get("acc_on")), None)
    if cruising and not bench.config.file.rig and "accel_request" in bench.config.recorded:
        doing("driving below the set speed")
        if fault := probe_sign(bench, cruising.start, cruising.vehicle, SEED, cruising.name):
            yield error_from("arming", fault.reason, "Check each request's `scale`.")


def _noted(driven: Sequence[Recording]) -> Iterator[Finding]:
    """What the drives recorded on the way."""

    def named(detail: str) -> str:
        held = (recording.details.get(detail) for recording in driven)
        return listed((name for each in held if isinstance(each, dict) for name in each), 8)

    if saturated := named("saturated"):
        text = f"values did not fit their signals, and were cut: {saturated}"
        yield Finding("mapping", Level.WARNING, text, _CUT_REMEDY)
    if identity := driven[0].ecu:
        text = ", ".join(f"{label} {value}" for label, value in identity.items())
        yield Finding("diagnostics", Level.OK, text)
    if codes := named("dtcs"):
        remedy = "Look them up: they tell which message or value the ECU misses."
        yield Finding("diagnostics", Level.WARNING, f"the ECU set the codes {codes}", remedy)
    elif unread := driven[0].details.get("dtcs_not_read"):
        found = error_from("diagnostics", unread, "Check `diagnostics`.")
        yield replace(found, level=Level.WARNING)
    elif "dtcs" in driven[0].details:
        yield Finding("diagnostics", Level.OK, "the ECU set no trouble code")
