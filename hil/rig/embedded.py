"""The rig as a child process of the bench."""

from hil.base.child import Child
from hil.devices.canbus.wiring import Wiring
from hil.schema.bench.file import BenchFile


class EmbeddedRig:
    def __init__(self, file: BenchFile, wiring: Wiring) -> None:
        self._child = Child("hil.rig", "the virtual rig")
        try:
            self._child.send((file, wiring))
            self.file: BenchFile = self._child.receive()  # with the ports that it found
        except BaseException:
            self._child.close()
            raise

    def alive(self) -> bool:
        return self._child.process.poll() is None

    def close(self) -> None:
        self._child.close()
