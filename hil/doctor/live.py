"""The checks that touch the bench. Each part is tried alone, and those that work together."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace

from hil.bench.config import BenchConfig
from hil.devices.canbus.adapters.habits import blind_to_errors
from hil.devices.instruments.daq_drivers import open_daq
from hil.devices.osi import REMEDY as STREAMS_REMEDY
from hil.devices.osi.publisher import Publisher
from hil.devices.realtime import RealtimeTransport
from hil.doctor.daq import DAQ_REMEDY, DaqWatch
from hil.doctor.driving import check_driving
from hil.doctor.ecu import ECU_REMEDY
from hil.doctor.finding import Finding, Level, Rank, error_from, failed, guarded, skipped, told
from hil.doctor.needs import Demand
from hil.doctor.supply import check_supply
from hil.rig.embedded import EmbeddedRig
from hil.schema.bench.file import BenchFile, ClockKind, StreamsSection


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
        if realtime and file.streams.over("zeromq") and not obstacle:
            doing("opening the streams")
            found += (streams := guarded("streams", _check_streams(file), STREAMS_REMEDY))
            if failed(streams):  # the ECU's CAN side can still be heard, but it cannot arm
                file, demands = file.model_copy(update={"streams": StreamsSection()}), ()
                found += skipped(("arming",), "the streams do not open")
        yield from found
        watch = None
        if file.daq:
            doing("opening the DAQ")
            try:
                daq = stack.enter_context(open_daq(file.daq))
                watch = DaqWatch(daq, file.daq, realtime, _promised(bench, demands))
                stack.callback(watch.abandon)
            except Exception as error:
                yield error_from("daq", told(error), DAQ_REMEDY)
        if obstacle:
            yield from skipped(("ecu", "arming"), obstacle)
        else:
            without_daq = replace(bench, file=file.model_copy(update={"daq": None}))
            yield from guarded("ecu", check_driving(without_daq, demands, watch, doing), ECU_REMEDY)
        if watch:
            yield from watch.conclude()


def _promised(bench: BenchConfig, demands: Sequence[Demand]) -> set[str]:
    case = demands[0].name if demands else ""
    return {line for each in bench.sequences if each.covers(case) for line in each.section.proves}


def _check_bus(file: BenchFile, name: str) -> Iterator[Finding]:
    bus = file.buses[name]
    RealtimeTransport({name: bus}, file.link.endpoint, time.perf_counter_ns, file.period).close()
    yield Finding("bus", Level.OK, f"the bus {name} ({bus.interface}, channel {bus.channel}) opens")
    if blind_to_errors({name: bus}):
        text = f"error frames are not observable on the bus {name}: {bus.interface} reports none"
        remedy = "Check the wire once with an analyser. A fault then shows only by missing frames."
        yield Finding("bus", Level.WARNING, text, remedy, rank=Rank.NOTE)


def _check_streams(file: BenchFile) -> Iterator[Finding]:
    """Only the drive can show a subscriber, since the ECU may need power and frames first."""
    Publisher(file.zeromq, file.streams.over("zeromq"), realtime=True).close()
    yield from ()
