"""Loading a bench: its file, those that it extends, its DBC files, and every mapping checked."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from evaluation.settings import Declarer, Settings
from hil.base.errors import InputError, suggest
from hil.base.files.document import Document, DocumentError, read_document
from hil.base.files.schema import check_format, validate
from hil.base.shipped import BENCHES
from hil.bench.sequences.sequencer import WiredSequence
from hil.devices.canbus.database_file import DatabaseFile
from hil.devices.canbus.wiring import Wiring
from hil.rig.ecu.declarations import SAMPLE_DECLARATIONS
from hil.rig.validation import check_rig, check_simulations
from hil.schema.bench.can import LINK_INTERFACE
from hil.schema.bench.file import FORMAT, BenchFile, ClockKind
from hil.schema.ranges import check_ranges
from hil.schema.settings import Override, read_settings
from hil.schema.vehicle import (
    VehicleOrigin,
    check_vehicle_file,
    expand_vehicle,
    vehicle_origin,
    with_base,
)
from stimulus.requests import DRIVING_GATES
from stimulus.sensors.suite import STREAMS

LONGEST_CHAIN = 50  # files that extend one another
DEEPEST_CHAIN = 500  # for a stored campaign; well within Python's limit on recursion


@dataclass(frozen=True)
class BenchConfig:
    name: str
    path: Path
    file: BenchFile
    wiring: Wiring
    hashes: Mapping[str, str]  # SHA-256 of every file that it was read from, by path
    declared: Settings  # what the virtual vehicle declares; empty on a real bench
    sequences: tuple[WiredSequence, ...] = ()
    vehicle_file: VehicleOrigin | None = None
    databases: tuple[DatabaseFile, ...] = ()

    @property
    def calibration(self) -> dict[str, object] | None:
        """As results store it; None while no actuator is fitted to track recordings."""
        own = self.vehicle_file
        return {"file": own.path.name, "fitted": list(own.fitted)} if own and own.fitted else None

    @property
    def recorded(self) -> set[str]:
        """The ECU's channels that this bench records."""
        lines = self.file.daq.lines if self.file.daq else {}
        on_can = self.wiring.received_channels
        summed = () if on_can.isdisjoint(DRIVING_GATES) else ("accel_request",)
        return {*lines, *on_can, *summed}

    @property
    def told(self) -> set[str]:
        """The quantities that reach the ECU, on CAN or over ZeroMQ."""
        published = (q for stream in self.file.streams.over("zeromq") for q in STREAMS[stream])
        return {*published, *self.wiring.sent_quantities}


def shipped_benches() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BENCHES.glob("*.yaml"))}


def load_bench(
    bench: str | Path, overrides: Iterable[Override] = (), limits: bool = True
) -> BenchConfig:
    """`bench` is a shipped bench's name or a file. Raises InputError for any mistake in it.

    `limits` is false for the bench of a campaign that has begun, whose values were accepted then.
    """
    overrides = tuple(overrides)
    try:
        return assemble_bench(bench, overrides, limits)
    except DocumentError as error:
        # An argument may clash with a line that is right without it, and that the user never saw.
        named = str(error).startswith(tuple(str(each.origin) for each in overrides))
        for suspect in () if named else reversed(overrides):
            others = [each for each in overrides if each is not suspect]
            if not suspect.origin.line and _loads(bench, others, limits):
                raise DocumentError(f"{suspect.origin} clashes with {error}", error.key) from None
        raise


def _loads(bench: str | Path, overrides: Iterable[Override], limits: bool) -> bool:
    try:
        assemble_bench(bench, overrides, limits)
    except InputError:
        return False
    return True


def assemble_bench(
    bench: str | Path, overrides: Iterable[Override], limits: bool = True
) -> BenchConfig:
    """As `load_bench`, but without the search for an argument to blame."""
    # These bring cantools, which the loop's process does not need.
    from hil.bench.sequences.resolve import wire_sequences
    from hil.bench.wiring.resolve import wire_up
    from hil.devices.canbus.adapters.devices import check_adapters

    paths = [_find(str(bench), Path(bench), "--bench")]
    document = _read_chain(paths, LONGEST_CHAIN if limits else DEEPEST_CHAIN)
    for override in overrides:
        document = with_base(document).with_value(override.key, override.value, override.origin)
    vehicle_file, document = vehicle_origin(document), expand_vehicle(document)
    file = validate(BenchFile, document)
    if limits:
        if vehicle_file:
            check_vehicle_file(vehicle_file.path)
        check_ranges(file, document)
    if file.rig:
        check_rig(file.rig, document)
        check_simulations(file, document)
    _check_clock(file, document)
    check_adapters(file.buses, document)
    wiring, databases = wire_up(file, document)
    sequences = wire_sequences(file, document, wiring, databases)
    paths += [*databases.files, *([vehicle_file.path] if vehicle_file else [])]
    hashes = {str(p.resolve()): hashlib.sha256(p.read_bytes()).hexdigest() for p in paths}
    samples = {**SAMPLE_DECLARATIONS, **read_settings(document, "rig").declared} if file.rig else {}
    declared = Settings({}, samples, dict.fromkeys(samples, Declarer.VIRTUAL_VEHICLE))
    on_buses = tuple(
        DatabaseFile(bus, path, hashes[str(path)], file.buses[bus].cluster)
        for bus, own in databases.paths.items()
        for path in map(Path.resolve, own)
    )
    name, path = paths[0].stem, paths[0].resolve()
    return BenchConfig(
        name, path, file, wiring, hashes, declared, sequences, vehicle_file, on_buses
    )


def _find(name: str, path: Path, where: object) -> Path:
    shipped = shipped_benches()
    if name in shipped or path.exists():
        return shipped.get(name, path)
    beside = [str(file) for file in sorted(path.parent.glob("*.y*ml"))]
    raise InputError(f'{where}: there is no bench "{name}". {suggest(name, [*shipped, *beside])}')


def _read_chain(paths: list[Path], longest: int) -> Document:
    """The last of `paths` on top of what it extends, which is added to `paths`."""
    document = read_document(paths[-1])
    check_format(document, FORMAT)
    parent = document.data.get("extends")
    if not isinstance(parent, str):
        return Document({}, {}).overlaid(document)
    path = _find(parent, document.path(("extends",), parent), document.origin("extends"))
    if any(path.samefile(seen) for seen in paths):
        raise document.error(("extends",), f"{parent} leads back to this file. Break the circle.")
    if len(paths) >= longest:
        message = f"{paths[0]} is a chain of over {longest} files. Merge some of them."
        raise document.error(("extends",), message)
    paths.append(path)
    return with_base(_read_chain(paths, longest)).overlaid(document)


def _check_clock(file: BenchFile, document: Document) -> None:
    for name, bus in file.buses.items():
        key = ("buses", name, "interface")
        if bus.interface == LINK_INTERFACE:
            continue
        if file.clock is ClockKind.LOCKSTEP:
            message = f"lockstep needs the interface {LINK_INTERFACE}. Use the realtime clock."
            raise document.error(key, message)
        if file.rig:
            message = f"the virtual rig is reached by {LINK_INTERFACE} only. Set `rig: null`."
            raise document.error(key, message)
