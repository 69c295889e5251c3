"""A device of NI-DAQmx, streaming, through NI's `nidaqmx` package."""

import math
from contextlib import ExitStack
from time import perf_counter

import numpy as np

from hil.base.errors import BenchError
from hil.devices.instruments.interface import DaqDriver, Samples
from hil.schema.bench.instruments import DaqSection

BUFFER = 10  # s of samples. Beyond it a read fails, since DAQmx overwrites nothing unread.


class NiDaqmx(DaqDriver):
    tail = 0.05

    def __init__(self, section: DaqSection) -> None:
        try:
            from nidaqmx import Task, constants, stream_readers, stream_writers
        except ImportError:
            raise BenchError(
                "the driver nidaqmx needs the package nidaqmx. "
                'Run `pip install -c constraints.txt ".[ni]"` in the folder of adas-hil.'
            ) from None
        self._section = section
        self._blocks: list[Samples] = []
        self._began = 0.0
        wiring = "diff" if section.differential else section.options["single_ended"]
        with ExitStack() as tasks:
            task = self._inputs = tasks.enter_context(Task())
            for number in section.inputs:
                task.ai_channels.add_ai_voltage_chan(
                    f"{section.resource}/ai{number}",
                    # Left to itself, DAQmx makes many devices' inputs differential.
                    terminal_config=constants.TerminalConfiguration[wiring.upper()],
                    min_val=-section.range_volts,
                    max_val=section.range_volts,
                )
            task.timing.cfg_samp_clk_timing(
                section.sample_rate,
                sample_mode=constants.AcquisitionType.CONTINUOUS,
                samps_per_chan=BUFFER * section.sample_rate,
            )
            # The device refuses a setting now and not in a run, and settles on its rate.
            task.control(constants.TaskMode.TASK_COMMIT)
            self.sample_rate = float(task.timing.samp_clk_rate)
            self._reader = stream_readers.AnalogMultiChannelReader(task.in_stream)
            if (sync := section.sync).output is not None:
                device = section.options["sync_device"] or section.resource
                output = tasks.enter_context(Task())
                output.do_channels.add_do_chan(f"{device}/port{sync.output}/line{sync.bit}")
                output.start()  # or each write would start and stop it, and take longer
                self._writer = stream_writers.DigitalSingleChannelWriter(output.out_stream)
            self._tasks = tasks.pop_all()

    def start(self, longest: float) -> None:
        self._blocks = []
        self._inputs.start()
        self._began = perf_counter()

    def drain(self) -> Samples | None:
        self._read(count := self._inputs.in_stream.avail_samp_per_chan)
        return self._blocks[-1] if count else None

    def stop(self) -> Samples:
        # A USB or network device hands its samples over late, so wait for those up to now.
        due = math.ceil((perf_counter() - self._began) * self.sample_rate)
        self._read(due - sum(map(len, self._blocks)))
        self._inputs.stop()
        blocks, self._blocks = self._blocks, []
        return np.concatenate(blocks)

    def set_sync(self, high: bool) -> None:
        self._writer.write_one_sample_one_line(high, self._section.timeout)

    def close(self) -> None:
        self._tasks.close()

    def _read(self, count: int) -> None:
        if count > 0:
            volts = np.empty((len(self._section.inputs), count))
            taken = self._reader.read_many_sample(volts, count, self._section.timeout)
            if taken != count:
                raise BenchError(f"the DAQ at {self._section.resource} lost samples")
            self._blocks.append(volts.T.astype(np.float32))
