"""Keysight U2300A, streaming. The commands are from its manuals and public drivers."""

import numpy as np

from hil.base.errors import BenchError
from hil.devices.instruments.interface import Samples
from hil.devices.instruments.scpi_daq import ScpiDaq, channel_list

BLOCK = 0.25  # s of samples in each transfer


class U2300A(ScpiDaq):
    IDENTITIES = ("U23",)
    tail = BLOCK + 0.05  # only whole blocks can be read

    def configure(self) -> None:
        section, output = self._section, self._section.sync.output
        self._blocks: list[bytes] = []
        inputs, count = channel_list(section.inputs), len(section.inputs)
        self._scpi.command(
            "*RST",
            f"ROUT:SCAN {inputs}",
            f"ROUT:CHAN:RANG {section.range_volts:g},{inputs}",
            f"ROUT:CHAN:POL BIP,{inputs}",
            *([f"ROUT:CHAN:STYP DIFF,{inputs}"] if section.differential else []),
            f"ACQ:SRAT {section.sample_rate}",
            # Whole scans, whether the instrument counts points for each input or for all.
            f"WAV:POIN {int(BLOCK * section.sample_rate) // count * count}",
            *([] if output is None else [f"CONF:DIG:DIR OUTP,(@{output})"]),
        )
        self.sample_rate = self._scpi.number("ACQ:SRAT?")

    def start(self, longest: float) -> None:
        self._blocks = []
        self._scpi.command("RUN")

    def drain(self) -> Samples:
        scpi, known = self._scpi, len(self._blocks)
        while (status := scpi.query("WAV:STAT?")) == "DATA":
            if not (block := scpi.block("WAV:DATA?")):
                raise BenchError(f"{scpi.name} says that it has samples, and sends none")
            self._blocks.append(block)
        if status == "OVER":
            raise BenchError(f"{scpi.name} overflowed and lost samples. Lower sample_rate.")
        if status not in ("EPTY", "FRAG"):
            raise BenchError(f"{scpi.name} answers WAV:STAT? with {status[:80]!r}")
        data, inputs = b"".join(self._blocks[known:]), len(self._section.inputs)
        scan = 2 * inputs  # bytes. A block need not end with a whole scan.
        data = data[-sum(map(len, self._blocks[:known])) % scan :]
        return bipolar_volts(data[: len(data) // scan * scan], inputs, self._section.range_volts)

    def stop(self) -> Samples:
        self.drain()
        self._scpi.command("STOP")
        data, self._blocks = b"".join(self._blocks), []
        return bipolar_volts(data, len(self._section.inputs), self._section.range_volts)

    def set_sync(self, high: bool) -> None:
        sync = self._section.sync
        self._scpi.command(f"SOUR:DIG:DATA:BIT {high:d},{sync.bit},(@{sync.output})")


def bipolar_volts(data: bytes, inputs: int, full_scale: float) -> Samples:
    """Signed 16-bit little-endian codes, interleaved by input."""
    if len(data) % (2 * inputs):
        raise BenchError("the DAQ sent a broken scan: its samples do not divide among the inputs")
    codes = np.frombuffer(data, "<i2").reshape(-1, inputs)
    return np.asarray(codes * np.float32(full_scale / 32768))
