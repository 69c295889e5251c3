"""The checks that touch the bench. Each part is tried alone, and those that work together."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace

from evaluation.results import Verdict
from evaluation.units import KMH
from hil.canbus.ports import Ports
from hil.config.bench import BenchConfig
from hil.config.bench_file import BenchFile, ClockKind, StreamsSection
from hil.doctor.daq import DAQ_REMEDY, DaqWatch
from hil.doctor.ecu import ECU_REMEDY, check_ecu, check_stamps
from hil.doctor.finding import Finding, Level, error_from, failed, guarded, listed, skipped, told
from hil.doctor.host import judge_timing
from hil.doctor.needs import Demand
from hil.doctor.supply import check_supply
from hil.instruments.drivers import open_daq
from hil.loop.bench import Bench
from hil.loop.loop import Loop
from hil.loop.recording import Recording
from hil.osi.publisher import Publisher
from hil.rig.embedded import EmbeddedRig
from stimulus.scenario import Scenario, Start
from stimulus.vehicle import CAR
from stimulus.world import World

LISTENING = 2.0  # s, after the lead-in
SEED = 1
_ARMING_REMEDY = (
    "Check the switches, speeds and lane lines under `send`, the restbus and its checksums, and "
    "the ECU's trouble codes. A slow ECU needs a longer `timing.arming_timeout`."
)
_STREAMS_REMEDY = "Start the ECU's OSI input, or check `zeromq.endpoint` and `zeromq.bind`."


class Hold(Scenario):
    """Stay as the lead-in left things."""

    def __init__(self, start: Start, seconds: float) -> None:
        self.start, self.time_limit = start, seconds

    def begin(self, world: World) -> None:
        """The road stays straight and empty."""

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        return False


def check_live(
    bench: BenchConfig, demands: Sequence[Demand], doing: Callable[[str], None]
) -> Iterator[Finding]:
    file = bench.file
    with ExitStack() as stack:
        if file.rig and file.rig.embedded:  # one rig for all checks, as there is one real bench
            doing("starting the virtual rig")
            file = stack.enter_context(closing(EmbeddedRig(file, bench.wiring))).file
            assert file.rig
            file = file.model_copy(update={"rig": file.rig.model_copy(update={"embedded": False})})
        realtime = file.clock is ClockKind.REALTIME
        found: list[Finding] = []
        for name in file.buses if realtime else ():
            doing(f"opening the bus {name}")
            found += guarded("bus", _check_bus(file, name), "Check the adapter.")
        obstacle = "a bus does not open" if failed(found) else ""
        if file.supply:
            doing("switching the supply")
            found += (supply := guarded("supply", check_supply(file.supply), DAQ_REMEDY))
            obstacle = obstacle or ("the supply does not work" if failed(supply) else "")
        # On the bench's supply the ECU is off now, and only the drive can show a subscriber.
        if realtime and file.streams.over("zeromq") and not (obstacle or file.supply):
            doing("waiting for a subscriber")
            found += (streams := guarded("streams", _check_streams(file), _STREAMS_REMEDY))
            if failed(streams):  # the ECU's CAN side can still be heard, but it cannot arm
                file, demands = file.model_copy(update={"streams": StreamsSection()}), ()
                found += skipped(("arming",), "the ECU does not take its streams")
        yield from found
        watch = None
        if file.daq:
            doing("opening the DAQ")
            try:
                watch = DaqWatch(stack.enter_context(open_daq(file.daq)), file.daq, realtime)
                stack.callback(watch.abandon)
            except Exception as error:
                yield error_from("daq", told(error), DAQ_REMEDY)
        if obstacle:
            yield from skipped(("ecu", "arming"), obstacle)
        else:
            without_daq = replace(bench, file=file.model_copy(update={"daq": None}))
            yield from guarded("ecu", _drive(without_daq, demands, watch, doing), ECU_REMEDY)
        if watch:
            yield from watch.conclude()


def _check_bus(file: BenchFile, name: str) -> Iterator[Finding]:
    bus = file.buses[name]
    Ports({name: bus}, file.link.endpoint, time.perf_counter_ns).close()
    yield Finding("bus", Level.OK, f"the bus {name} ({bus.interface}, channel {bus.channel}) opens")


def _check_streams(file: BenchFile) -> Iterator[Finding]:
    streams = file.streams.over("zeromq")
    with closing(Publisher(file.zeromq, streams)) as publisher:
        publisher.await_subscriber(file.timing.connect_timeout)
    yield Finding("streams", Level.OK, f"{', '.join(streams)} are taken at {file.zeromq.endpoint}")


def _drive(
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

    with closing(Bench(config)) as bench:
        doing("listening to the ECU")
        bench.observer = observe
        vehicle = demands[0].vehicle if demands else config.file.vehicle or CAR
        recording = bench.drive(Hold(Start(0.0), LISTENING), vehicle, SEED)
        bench.observer = None
        found = list(check_ecu(config, loops[0], recording)) if loops else []
        found += _unexplained(config, recording, found)
        yield from found
        yield from check_stamps(recording)
        if config.file.clock is ClockKind.REALTIME and recording.timing.ticks:
            yield judge_timing(config.file, recording.timing)
        if watch:  # before lockstep's time starts again
            watch.conclude()
        if failed(found):
            yield from skipped(("arming",) if demands else (), "the ECU is not healthy")
            return
        yield from _arm(bench, demands, doing, _saturated(recording))


def _unexplained(config: BenchConfig, recording: Recording, found: list[Finding]) -> list[Finding]:
    """What ended the listening, unless the findings say it in more detail."""
    fault = recording.fault
    if not fault or fault.verdict is not Verdict.ERROR:
        return []
    errors = " ".join(finding.text for finding in found if finding.level is Level.ERROR)
    subjects = ("error frames", *(message.name for message in config.wiring.received))
    if any(subject in fault.reason and subject in errors for subject in subjects):
        return []
    return [error_from("ecu", fault.reason, ECU_REMEDY)]


def _arm(
    bench: Bench, demands: Sequence[Demand], doing: Callable[[str], None], saturated: list[str]
) -> Iterator[Finding]:
    """Once for each function, at the start of its first case."""
    recorded = {q for message in bench.config.wiring.received for q in message.quantities}
    firsts = {demand.start.armed: demand for demand in reversed(demands)}
    for armed, demand in reversed(firsts.items()):
        if not (flags := " and ".join(flag for flag in armed if flag in recorded)):
            continue
        doing(f"waiting for {flags}")
        recording = bench.drive(Hold(demand.start, 0.1), demand.vehicle, SEED)
        saturated += _saturated(recording)
        where = f"at {demand.start.speed / KMH:.0f} km/h, the start of {demand.case.id}"
        if recording.fault and recording.fault.verdict is Verdict.ERROR:
            yield error_from("arming", f"{where}, {recording.fault.reason}", _ARMING_REMEDY)
        else:
            yield Finding("arming", Level.OK, f"{flags} came on {where}")
    if saturated:
        text = f"values did not fit their signals, and were cut: {listed(saturated, 8)}"
        remedy = "Check each mapping's `unit`, `scale`, `sign` and `limits`."
        yield Finding("mapping", Level.WARNING, text, remedy)


def _saturated(recording: Recording) -> list[str]:
    counts = recording.details.get("saturated")
    return list(counts) if isinstance(counts, dict) else []
