from contextlib import ExitStack
from functools import partial
from types import SimpleNamespace

import pytest

from tests.hil.devices.canbus.adapters import dll_stand_ins, kernel_stand_ins, plug_in_stand_ins
from tests.hil.devices.canbus.adapters.controller import controllers

#: The stand-in, the interface, how a channel is written, and the options that it needs.
ADAPTERS = {
    "socketcan": (kernel_stand_ins.socketcan, "socketcan", "can{}".format, {}),
    "vcan": (partial(kernel_stand_ins.socketcan, made_here=True), "socketcan", "vcan{}".format, {}),
    "vector": (dll_stand_ins.vector, "vector", int, {"app_name": None}),
    "pcan": (dll_stand_ins.pcan, "pcan", lambda n: f"PCAN_USBBUS{n + 1}", {}),
    "kvaser": (dll_stand_ins.kvaser, "kvaser", int, {}),
    "ixxat": (dll_stand_ins.ixxat, "ixxat", int, {}),
    "slcan": (lambda _: controllers(1000), "slcan", None, {"sleep_after_open": 0}),
    "canalystii": (plug_in_stand_ins.canalystii, "canalystii", int, {}),
    "libtosun": (plug_in_stand_ins.libtosun, "libtosun", int, {}),
    "zlgcan": (plug_in_stand_ins.zlgcan, "zlgcan", int, {"device_type": 41}),
}


@pytest.fixture(params=ADAPTERS)
def adapter(request, monkeypatch):
    """`keys(n)` are a bus's keys for its channel n, and `channels[n]` is what lies behind that."""
    stand_in, interface, spell, options = ADAPTERS[request.param]
    channels = stand_in(monkeypatch)
    with ExitStack() as stack:

        def keys(number=0, **more):
            if spell:
                channel = spell(number)
            else:
                channel = stack.enter_context(kernel_stand_ins.slcan(channels[number]))
            own = options | more.pop("options", {})
            return {"interface": interface, "channel": channel, "options": own, **more}

        yield SimpleNamespace(name=request.param, keys=keys, channels=channels)
