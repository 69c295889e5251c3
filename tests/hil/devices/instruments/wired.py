"""A DAQ's section for the tests, and a capture on a clock that they move."""

from hil.devices.instruments.acquisition import Acquisition
from hil.schema.bench.instruments import DaqSection

LINES = {"ldw_left": {"input": 103}, "ldw_right": {"input": 101, "on_volts": 1, "off_volts": 2}}
LOW_LINES = {name: line | {"input": line["input"] - 100} for name, line in LINES.items()}
SETUPS = {
    "u2300a": {"driver": "u2300a", "sync": {"input": 104, "output": 502, "bit": 3}},
    "u2300a-rts": {"driver": "u2300a", "sync": {"input": 104, "port": "rig"}},
    "daq970a": {"driver": "daq970a", "sync": {"input": 104, "output": 201, "bit": 3}},
    "daq970a-rts": {"driver": "daq970a", "sync": {"input": 104, "port": "rig"}},
    "daq970a-abort": {"driver": "daq970a", "sync": {"input": 104, "port": "rig"}, "abort": True},
    "infiniivision": {
        "driver": "infiniivision",
        "lines": LOW_LINES,
        "sync": {"input": 2, "port": "rig"},
    },
}


def section_of(setup, **keys):
    return DaqSection(**{"resource": "", "lines": LINES, **SETUPS[setup], **keys})


def capture(rig, daq, midway=lambda: None, since=0.5):
    """Three seconds, with ldw_left on from 1.2345 s to 2 s. Returns what follows `since`."""
    began = rig.now
    rig.harness.lines["ldw_left"].drive(began / 1e9 + 1.2345, True)
    rig.harness.lines["ldw_left"].drive(began / 1e9 + 2, False)
    acquisition = Acquisition(daq, rig.section, lambda: rig.now, 5.0, threaded=False)
    for tick in range(300):
        rig.now += 10_000_000
        acquisition.attend(rig.now)
        if tick == 150:
            midway()
    rig.now += round(acquisition.end_sync() * 1e9)
    return acquisition.finish(began / 1e9 + since, began / 1e9 + 3)
