"""The embedded rig in lockstep, at the other end of the direct socket."""

from contextlib import suppress

from hil.devices.canbus.wiring import Wiring
from hil.devices.link import direct, wire
from hil.rig.linked import LinkedRig
from hil.rig.stand_ins import serve_instruments
from hil.schema.bench.file import BenchFile


class DirectServer:
    """`file` is the bench file with the addresses of the simulated instruments."""

    def __init__(self, file: BenchFile, wiring: Wiring) -> None:
        self._linked = LinkedRig(file, wiring)
        self._listener = direct.listen()
        self.address: direct.Address = self._listener.getsockname()
        self.file = serve_instruments(file, self._linked.rig, free_ports=True)

    def serve(self) -> None:
        """Until the bench leaves."""
        with self._listener:
            bench, linked = direct.DirectSocket(self._listener.accept()[0]), self._linked
        with suppress(ConnectionError):
            while message := bench.receive():
                if message[:1] == wire.TICK:
                    now, frames, osi = direct.unpack_tick(message)
                    bench.send(linked.tick(now, frames, osi))
                else:
                    bench.send(linked.hello(message))
