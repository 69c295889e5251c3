"""The virtual ECU with its wires and instruments, moved on one step at a time."""

import os
import random
from collections.abc import Callable, Sequence

from hil.devices.canbus.frames import Frame
from hil.devices.canbus.wiring import Wiring
from hil.rig.coding import Coding
from hil.rig.ecu.reference import ReferenceEcu
from hil.rig.harness import Harness
from hil.rig.node import Node
from hil.rig.panel import Panel
from hil.rig.simulated_instruments.daq import SimulatedDaq
from hil.rig.simulated_instruments.daqs import SIMULATED_DAQS
from hil.rig.simulated_instruments.supplies import SIMULATED_SUPPLIES
from hil.rig.uds import UdsServer
from hil.schema.bench.file import BenchFile
from hil.schema.bench.rig import RigSection

MONITOR_CYCLE = 50_000_000  # ns, at which failed inputs become trouble codes
BOOT_TIME = 0.3  # s, in real time


class Rig:
    """`clock` gives the rig's time in nanoseconds."""

    def __init__(self, file: BenchFile, wiring: Wiring, clock: Callable[[], int]) -> None:
        self._file, self._wiring, self._clock = file, wiring, clock
        self._section = file.rig or RigSection()
        self._coding = Coding(file, wiring)
        self._readers: dict[bytes, Callable[[bytes, dict[str, float]], None]] = {}
        # A stream that comes both ways is read from CAN.
        if by_osi := {"lanes", "objects"}.difference(file.streams.over("can")):
            from hil.rig.osi_input import READERS  # this brings protobuf

            self._readers = {stream.encode(): READERS[stream] for stream in by_osi}
        self._harness = (
            Harness(file.daq, self._section.line_delay_ms, file.pulsed) if file.daq else None
        )
        self.daq: SimulatedDaq | None = None
        if file.daq and self._harness:
            simulated = SIMULATED_DAQS[file.daq.driver]
            self.daq = simulated(self._harness, self._section, lambda: clock() / 1e9)
        self.supply = (
            SIMULATED_SUPPLIES[file.supply.driver](file.supply.channel) if file.supply else None
        )
        self._monitored = 0
        self._boots_at: int | None = None
        self.switch_on(seed=0)
        #: Those that its controllers' acceptance filters let through.
        self.identifiers = {address[1] for address in self._node.health}
        self.identifiers |= {file.diagnostics.request_id} if file.diagnostics else set()

    def switch_on(self, seed: int, lockstep: bool = False) -> None:
        section, now, diagnostics = self._section, self._clock(), self._file.diagnostics
        self._uds = UdsServer(diagnostics, self._wiring, section.software) if diagnostics else None
        self._panel = Panel(self._wiring, section.remembers_switches) if section.buttons else None
        usual = 0.0 if lockstep else BOOT_TIME
        self._boot_time = round((usual if section.boot_time is None else section.boot_time) * 1e9)
        self._reset(now)
        if self.supply:
            self.supply.stuck = False
            self.supply.lowest_volts()  # what came before this start is over
        draw = random.Random(seed).random
        chances = section.trouble.model_dump(exclude={"after"})
        self._trouble = next((name for name, chance in chances.items() if draw() < chance), None)
        self._trouble_at = now + self._boot_time + section.trouble.after * 1e9
        if self.daq:
            self.daq.begin(seed, lockstep)

    @property
    def acknowledges(self) -> bool:
        """Whether the ECU's CAN controllers run."""
        return not self._unpowered and self._boots_at is None

    def take_frames(self, frames: Sequence[Frame]) -> None:
        self._node.take(self._clock(), frames)
        if self._uds:
            self._uds.take(frames)

    def take_osi(self, topic: bytes, payload: bytes) -> None:
        if reader := self._readers.get(topic):
            reader(payload, self._node.signals)

    def step(self, now: int) -> list[Frame]:
        """Let the ECU think once; return the frames that it sends."""
        if self.supply and self.supply.lowest_volts() < self._section.ecu_min_volts:
            self._unpowered = True
            if self._uds:
                self._uds.lose_power()
            return self._lie_dead(now)
        if self._unpowered:
            self._reset(now)
        if self._trouble and now >= self._trouble_at:
            self._make_trouble(now)
        if self._boots_at is not None:
            if now < self._boots_at:
                return self._lie_dead(now)
            self._boot(now)
        if self._silent:
            return []
        node, panel, uds = self._node, self._panel, self._uds
        if panel:
            panel.step(node)
        said = node.permitted(now, self._ecu.step(now / 1e9, self._coding.inputs(node.signals)))
        said = self._coding.outputs(said, node.signals.get("speed", 0.0))
        testing = panel is not None and panel.testing_lamps
        for name, wire in self._harness.lines.items() if self._harness else ():
            wire.drive(now / 1e9, testing or self._ecu.drives(name, said))
        if uds and now >= self._monitored + MONITOR_CYCLE:
            self._monitored = now
            uds.monitor(node.faults(now))
        return node.frames(now, said) + (uds.frames(now) if uds else [])

    def _lie_dead(self, now: int) -> list[Frame]:
        for wire in self._harness.lines.values() if self._harness else ():
            wire.drive(now / 1e9, False)
        return []

    def _reset(self, now: int) -> None:
        self._boot(now)
        if self._boot_time:
            self._boots_at = now + self._boot_time

    def _boot(self, now: int) -> None:
        self._silent = self._unpowered = False
        self._boots_at = None
        self._monitored = now
        if self._panel:
            self._panel.end_journey()
        self._ecu: ReferenceEcu = ReferenceEcu(
            self._section.defects, self._section.tuning, self._file.steering
        )
        self._node: Node = Node(self._wiring, self._file.period, now)

    def _make_trouble(self, now: int) -> None:
        trouble, self._trouble = self._trouble, None
        if trouble == "ecu_crash":
            os._exit(70)
        elif trouble == "ecu_reset":
            self._reset(now)
        elif trouble == "ecu_silent":
            self._silent = True
        elif trouble == "supply_stuck" and self.supply:
            self.supply.stuck = True
        elif trouble == "daq_timeout" and self.daq:
            self.daq.mute = True
        elif trouble == "daq_overflow" and self.daq:
            self.daq.overflowed = True
