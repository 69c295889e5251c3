"""Keysight U2300A, streaming. The commands are from its manuals and public drivers."""

from contextlib import suppress

import numpy as np

from hil.config.instruments import DaqSection
from hil.errors import BenchError
from hil.instruments.daq import Samples
from hil.instruments.scpi import Scpi

BLOCK = 0.25  # s of samples in each transfer


class U2300A:
    tail = BLOCK + 0.05  # only whole blocks can be read

    def __init__(self, section: DaqSection) -> None:
        self._section = section
        self._blocks: list[bytes] = []
        scpi = self._scpi = Scpi(section, "DAQ", ("U23",))
        try:
            inputs = f"(@{','.join(map(str, section.inputs))})"
            for command in (
                "*RST;*CLS",
                f"ROUT:SCAN {inputs}",
                f"ROUT:CHAN:RANG {section.range_volts:g},{inputs}",
                f"ROUT:CHAN:POL BIP,{inputs}",
                f"ACQ:SRAT {section.sample_rate}",
                f"WAV:POIN {round(BLOCK * section.sample_rate)}",
                f"CONF:DIG:DIR OUTP,(@{section.sync.output})",
            ):
                scpi.command(command)
            self.sample_rate = float(scpi.query("ACQ:SRAT?"))
        except BenchError:
            scpi.close()
            raise

    def start(self, longest: float) -> None:
        self._blocks = []
        self._scpi.command("RUN")

    def drain(self) -> None:
        while (status := self._scpi.query("WAV:STAT?")) == "DATA":
            self._blocks.append(self._scpi.block("WAV:DATA?"))
        if status == "OVER":
            raise BenchError(f"{self._scpi.name} overflowed and lost samples. Lower sample_rate.")

    def stop(self) -> Samples:
        self.drain()
        self._scpi.command("STOP")
        data, self._blocks = b"".join(self._blocks), []
        return bipolar_volts(data, len(self._section.inputs), self._section.range_volts)

    def set_sync(self, high: bool) -> None:
        sync = self._section.sync
        self._scpi.command(f"SOUR:DIG:DATA:BIT {high:d},{sync.bit},(@{sync.output})")

    def close(self) -> None:
        with suppress(BenchError):
            self._scpi.command("STOP")
        self._scpi.close()


def bipolar_volts(data: bytes, inputs: int, full_scale: float) -> Samples:
    """Signed 16-bit little-endian codes, interleaved by input."""
    if len(data) % (2 * inputs):
        raise BenchError("the DAQ sent a broken scan: its samples do not divide among the inputs")
    codes = np.frombuffer(data, "<i2").reshape(-1, inputs)
    return np.asarray(codes * np.float32(full_scale / 32768))
