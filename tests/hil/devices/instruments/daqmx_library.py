"""A stand-in for NI's C library, below the real `nidaqmx` package.

It is a USB device with ai0 to ai7 and port0. The attribute ids, constants and error codes are
those of NIDAQmx.h, as the package has them.
"""

import re
from dataclasses import dataclass, field

import numpy as np
from nidaqmx.errors import DaqError, DaqReadError

CONTINUOUS, COMMIT, BY_CHANNEL = 10123, 3, 0
TIMEBASE = 1e6  # Hz, which the sample clock divides
TRANSFER = 4096  # samples of each input reach the host at once
DRIFT = 50e-6


@dataclass(eq=False)
class Task:
    inputs: list = field(default_factory=list)  # number, wiring, lowest and highest volts
    line: str = ""
    rate: float = 0.0
    buffer: int = 0
    began: float | None = None
    read: int = 0


class Library:
    def __init__(self, harness):
        self.harness, self.now, self.tasks = harness, 0, []

    def create_task(self, name):
        self.tasks.append(Task())
        return self.tasks[-1], True

    def clear_task(self, task):
        self.tasks.remove(task)

    def get_task_attribute_string(self, task, attribute):
        return {0x1276: "task"}[attribute]

    def internal_get_last_created_chan(self):
        raise NotImplementedError  # as before NI-DAQmx 24.5

    def create_ai_voltage_chan(self, task, channel, name, wiring, low, high, units, scale):
        if not channel.startswith("Dev1/"):
            raise DaqError("Device identifier is invalid.\n\nDevice Specified: ?", -200220)
        if not (found := re.fullmatch("Dev1/ai([0-7])", channel)):
            raise DaqError("Physical channel specified does not exist on this device.", -200170)
        task.inputs.append((int(found[1]), wiring, low, high))

    def create_do_chan(self, task, lines, name, grouping):
        if not re.fullmatch("Dev[12]/port0/line[0-7]", lines):
            raise DaqError("Physical channel specified does not exist on this device.", -200170)
        task.line = lines

    def cfg_samp_clk_timing(self, task, rate, source, edge, mode, samples):
        assert mode == CONTINUOUS
        task.rate, task.buffer = TIMEBASE / (TIMEBASE // rate), samples

    def task_control(self, task, action):
        assert action == COMMIT
        if task.rate * len(task.inputs) > 250_000 or any(each[3] > 10 for each in task.inputs):
            raise DaqError("Requested value is not a supported value for this property.", -200077)
        if any(other.inputs for other in self.tasks if other is not task):
            raise DaqError("The specified resource is reserved.", -50103)

    def get_timing_attribute_double(self, task, attribute):
        return {0x1344: task.rate}[attribute]

    def start_task(self, task):
        if task.began is not None:
            raise DaqError("The operation cannot be performed while the task is running.", -200479)
        task.began, task.read = self.now / 1e9, 0

    def stop_task(self, task):
        task.began = None

    def get_read_attribute_uint32(self, task, attribute):
        return {0x217B: len(task.inputs), 0x1223: self._available(task)}[attribute]

    def read_analog_f64(self, task, count, timeout, fill_mode, volts):
        assert fill_mode == BY_CHANNEL
        if self._available(task) > task.buffer:
            raise DaqReadError("The application is not able to keep up.", -200279, 0)
        deadline = self.now + timeout * 1e9
        while self._available(task) < count:
            self.now += 1_000_000
            if self.now > deadline:
                raise DaqReadError("Some samples have not yet been acquired.", -200284, 0)
        times = task.began + np.arange(task.read, task.read + count) / task.rate / (1 + DRIFT)
        for row, (number, *_) in zip(volts, task.inputs, strict=True):
            row[:] = self.harness.inputs[number].volts(times)
        task.read += count
        return volts, count

    def write_digital_lines(self, task, count, auto_start, timeout, layout, states):
        if task.line == "Dev1/port{}/line{}".format(*self.harness.sync_source):
            self.harness.sync.drive(self.now / 1e9, bool(states[0]))
        return count

    def _available(self, task):
        taken = int((self.now / 1e9 - task.began) * task.rate * (1 + DRIFT))
        return taken // TRANSFER * TRANSFER - task.read
