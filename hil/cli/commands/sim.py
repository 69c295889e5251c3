from contextlib import suppress

from hil.base.errors import InputError
from hil.cli.options import Assigned, BenchName
from hil.cli.streams import say


def command(bench: BenchName = "virtual", assigned: Assigned = None) -> None:
    """Run the virtual rig alone, at the bench file's addresses, until Ctrl-C."""
    from hil.bench.config import load_bench
    from hil.cli.ending import to_type
    from hil.rig.server import RigServer
    from hil.schema.settings import parse_assignments

    config = load_bench(bench, parse_assignments(assigned or ()).bench)
    if not config.file.rig:
        raise InputError(f"{config.path}: this bench has no virtual rig. Add `rig: {{}}`.")
    server = RigServer(config.file, config.wiring, free_ports=False)
    file = server.file
    lines = [f"CAN   {file.link.endpoint}/{bus.channel}" for bus in file.buses.values()]
    lines += [
        f"OSI   {file.zeromq.endpoint}",
        *([f"DAQ   {file.daq.resource}"] if file.daq else []),
        *([f"RTS   {file.daq.sync.port}"] if file.daq and file.daq.sync.port else []),
        *([f"Power {file.supply.resource}"] if file.supply else []),
    ]
    run = to_type("hil", "run", "all", "--bench", bench, "--set", "bench.rig.embedded=false")
    ready = f"Ready for: {run}"
    say(*lines, ready, stderr=True)
    with suppress(KeyboardInterrupt):
        server.serve()
