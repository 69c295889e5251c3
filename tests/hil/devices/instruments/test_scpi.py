import os
import threading
from contextlib import closing
from unittest.mock import create_autospec

import pytest
import pyvisa

from hil.base.errors import BenchError
from hil.devices.instruments.scpi import Scpi
from hil.rig.simulated_instruments.scpi_server import ScpiServer, SimulatedInstrument
from hil.schema.bench.instruments import InstrumentSection


@pytest.fixture
def meter():
    simulated = SimulatedInstrument()
    simulated.identity = "Maker,METER,1,1"
    simulated.handlers["ECHO?"] = lambda text: text
    with closing(ScpiServer(simulated)) as server:
        section = InstrumentSection(resource=server.resource, timeout=0.5)
        yield simulated, lambda: closing(Scpi(section, "meter", ["METER"]))


def test_a_late_reply_is_never_taken_for_the_next_answer(meter):
    simulated, connect = meter
    released = threading.Event()
    simulated.handlers["SLOW?"] = lambda _: str(released.wait(10))
    with connect() as scpi:
        with pytest.raises(BenchError, match="timed out on SLOW"):
            scpi.query("SLOW?")
        released.set()
        with pytest.raises(BenchError, match="timed out on SLOW"):
            scpi.query("ECHO? 1")
    with connect() as scpi:
        assert scpi.query("ECHO? 2") == "2"


def test_nor_is_the_reply_that_ctrl_c_left_unread(meter, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    with meter[1]() as scpi:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(pyvisa.resources.MessageBasedResource, "read", interrupt)
            scpi.query("ECHO? 1")
        with pytest.raises(BenchError, match="interrupted"):
            scpi.query("ECHO? 2")


def test_an_instrument_without_an_error_queue_is_told_the_key(meter):
    simulated, connect = meter
    del simulated.handlers["SYSTem:ERRor?"]
    with pytest.raises(BenchError, match="error_queue: false"):
        connect()


@pytest.mark.parametrize("answer", ["9.91E37", "NAN", "ON"])
def test_what_is_no_number_is_no_reading(meter, answer):
    with meter[1]() as scpi, pytest.raises(BenchError, match="failed on ECHO"):
        scpi.number(f"ECHO? {answer}")


@pytest.mark.parametrize("end", [b"", b"\n", b"\r\n"])
def test_a_block_may_hold_line_feeds_and_end_in_one_or_not(meter, end):
    simulated, connect = meter
    simulated.block_end, simulated.handlers["DATA?"] = end, lambda _: b"#14\n#\r\n"
    with connect() as scpi:
        assert [scpi.block("DATA?"), scpi.block("DATA?")] == [b"\n#\r\n"] * 2
        assert scpi.query("ECHO? 1") == "1"


def test_over_usb_an_old_reply_is_cleared_and_a_block_is_read_to_its_very_end(
    monkeypatch,
):
    usb = create_autospec(pyvisa.resources.USBInstrument, instance=True)
    replies, messages = ["13.5", "Maker,METER,1,1", '+0,"No error"'], [b"#14ab", b"c\n\n"]
    usb.clear.side_effect = usb.query.side_effect = lambda *_: replies.pop(0)
    usb.read_raw.side_effect = lambda _: messages.pop(0)
    monkeypatch.setattr(pyvisa.ResourceManager, "open_resource", lambda *_, **__: usb)
    scpi = Scpi(InstrumentSection(resource="USB::1::2::3::INSTR"), "meter", ["METER"])
    assert (scpi.block("DATA?"), messages) == (b"abc\n", [])


def test_a_serial_instrument_gets_its_baud_rate_and_line_end():
    termios = pytest.importorskip("termios")
    instrument, port = os.openpty()
    heard = []

    def answer():
        heard.append(b"")
        while not heard[0].endswith(b"\r"):
            heard[0] += os.read(instrument, 64)
        os.write(instrument, b"Maker,METER,1,1\r")

    threading.Thread(target=answer, daemon=True).start()
    keys = {"baud_rate": 115_200, "line_end": "cr", "error_queue": False, "timeout": 30}
    section = InstrumentSection(resource=f"ASRL{os.ttyname(port)}::INSTR", **keys)
    with os.fdopen(instrument), os.fdopen(port), closing(Scpi(section, "meter", ["METER"])):
        assert (heard, termios.tcgetattr(port)[4]) == ([b"*IDN?\r"], termios.B115200)
