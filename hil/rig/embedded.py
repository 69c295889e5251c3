"""The rig as a child process of the bench."""

from hil.base.child import Child
from hil.devices.canbus.wiring import Wiring
from hil.devices.link.direct import Address
from hil.schema.bench.file import BenchFile


class EmbeddedRig:
    """A `direct` one serves a single bench in lockstep, at `address` and without ZeroMQ."""

    def __init__(self, file: BenchFile, wiring: Wiring, direct: bool = False) -> None:
        self.file: BenchFile  # with the ports that it found
        self.address: Address | None
        self._child = Child("hil.rig", "the virtual rig")
        try:
            self._child.send((file, wiring, direct))
            self.file, self.address = self._child.receive()
        except BaseException:
            self._child.close()
            raise

    def alive(self) -> bool:
        return self._child.process.poll() is None

    def close(self) -> None:
        self._child.close()
