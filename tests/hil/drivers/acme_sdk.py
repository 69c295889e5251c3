"""The maker's library of docs/drivers.md. Its instruments are the virtual rig's, or in memory."""

import socket
from types import SimpleNamespace

import numpy as np

from hil.rig.harness import Wire
from hil.schema.bench.instruments import LineSection

#: The desk of the manual's contract tests: a clock in seconds, and the state of the supply.
desk = SimpleNamespace(now=0.0, volts=0.0, amps=0.0, on=False)


def Daq(address, inputs, rate, range_volts):
    return DeskDaq(inputs, rate) if address == "daq-1" else RigDaq(address, inputs, rate)


class DeskDaq:
    """3 V on input 0, the digital output on input 1, and ground on input 2."""

    def __init__(self, inputs, rate):
        if max(inputs) > 2:
            raise OSError("no such input")
        self.inputs, self.actual_rate, self.sync = inputs, rate, Wire(LineSection(input=1))

    def start(self):
        self.began, self.taken = desk.now, 0

    def read(self):
        first, self.taken = self.taken, int((desk.now - self.began) * self.actual_rate)
        times = self.began + np.arange(first, self.taken) / self.actual_rate
        volts = (times * 0 + 3, self.sync.volts(times) if len(times) else times, times * 0)
        return np.stack([volts[number] for number in self.inputs], 1)

    def write(self, port, bit, high):
        self.sync.drive(desk.now, high)

    def stop(self):
        del self.began

    def close(self):
        del self.sync


class RigDaq:
    """The rig's U2351A, over a bare socket: nothing of the bench's own driver is used."""

    def __init__(self, address, inputs, rate):
        self.socket = socket.create_connection(("127.0.0.1", int(address)), 60)
        self.answers, self.inputs, self.actual_rate = self.socket.makefile("rb"), inputs, rate
        scan = ",".join(map(str, inputs))
        self.ask(f"*RST;ROUT:SCAN (@{scan});:ACQ:SRAT {rate};:WAV:POIN {rate // 5};*OPC?")
        self.ask("CONF:DIG:DIR OUTP,(@501);*OPC?")

    def ask(self, query):
        self.socket.sendall(f"{query}\n".encode())
        return self.answers.readline().strip()

    def start(self):
        self.ask("RUN;*OPC?")

    def read(self):
        data = b""
        while self.ask("WAV:STAT?") == b"DATA":
            self.socket.sendall(b"WAV:DATA?\n")
            data += self.answers.read(int(self.answers.read(10)[2:]))
        return np.frombuffer(data, "<i2").reshape(-1, len(self.inputs)) / 3276.8

    def write(self, port, bit, high):
        self.ask(f"SOUR:DIG:DATA:BIT {high:d},{bit},(@{port});*OPC?")

    def stop(self):
        self.ask("STOP;*OPC?")

    def close(self):
        self.answers.close()
        self.socket.close()


class Supply:
    """With 30 ohms on its output."""

    def __init__(self, address, channel):
        self.state = desk

    def program(self, volts, amps):
        self.state.volts, self.state.amps = volts, amps

    def enable(self, on):
        self.state.on = on

    def measure(self):
        volts = self.state.on * min(self.state.volts, 30 * self.state.amps)
        return SimpleNamespace(volts=volts, amps=volts / 30)

    def close(self):
        del self.state
