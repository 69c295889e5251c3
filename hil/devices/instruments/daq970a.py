"""Keysight DAQ970A or DAQ973A with a DAQM909A digitizer: armed, and fetched afterwards."""

import math

import numpy as np

from hil.base.errors import BenchError
from hil.devices.instruments.interface import Samples
from hil.devices.instruments.scpi_daq import ScpiDaq, channel_list

FEWEST, MOST = 512, 50_331_584  # samples; MOST is taken to be shared among the inputs


class DAQ970A(ScpiDaq):
    IDENTITIES = ("DAQ970A", "DAQ973A", "34972A")  # a DAQ973A may report itself as the last
    END = "*RST"
    tail = 0.05

    def configure(self) -> None:
        section = self._section
        self._count = 0
        inputs = self._inputs = channel_list(section.inputs)
        wiring = "DIFF" if section.differential else "SEND"
        self._scpi.command(
            "*RST",
            "FORM3 REAL",
            f"ACQ3:VOLT {section.range_volts:g},{wiring},DC,TIME,{inputs}",
            f"SAMP3:RATE {section.sample_rate},{inputs}",
            f"TRIG3:SOUR BUS,{inputs}",
        )

    def start(self, longest: float) -> None:
        section, scpi = self._section, self._scpi
        self._count = max(math.ceil(longest * self.sample_rate), FEWEST)
        if self._count * len(section.inputs) > MOST:
            raise BenchError(
                f"{scpi.name} cannot hold {self._count / self.sample_rate:.0f} s of samples. "
                "Lower sample_rate, or set capture_limit."
            )
        scpi.command(f"SAMP3:COUN {self._count},{self._inputs}")
        scpi.command(f"INIT3 {self._inputs}")
        scpi.command("*TRG")

    def stop(self) -> Samples:
        scpi = self._scpi
        if self._section.abort:
            scpi.command(f"ABOR3 {self._inputs}")
        # A fetch before the end gets no answer. Sent any earlier, this would hold up the sync.
        scpi.query("*OPC?", patience=self._count / self.sample_rate)
        scpi.check_errors("the capture")
        blocks = [scpi.block(f"FETCH3? (@{number})") for number in self._section.inputs]
        size = len(blocks[0]) if self._section.abort else 4 * self._count
        if size % 4 or any(len(block) != size for block in blocks):
            raise BenchError(f"{scpi.name} lost samples: it sent another number than it took")
        samples = np.stack([np.frombuffer(block, ">f4") for block in blocks], 1, dtype=np.float32)
        if not (np.abs(samples) < 1e30).all():  # SCPI's 9.9E37 need not keep the voltage's sign
            raise BenchError(f"{scpi.name} reports an overload. Raise range_volts.")
        return samples

    def set_sync(self, high: bool) -> None:
        sync = self._section.sync
        self._scpi.command(f"SOUR:DIG:DATA:BYTE {high << sync.bit},(@{sync.output})")
