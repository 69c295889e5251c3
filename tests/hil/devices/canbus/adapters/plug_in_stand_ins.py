"""Stand-ins below the makers' own plug-ins: CANalyst-II's USB device, and TOSUN's and ZLG's
libraries. Each serves all channels of one device, which can be opened only once."""

import array
import ctypes
import struct
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock

import can
import pytest

from tests.hil.devices.canbus.adapters.controller import (
    FD_LENGTHS,
    OnWire,
    Phase,
    controllers,
    sja1000,
)


def _data_frames(controller):
    while taken := controller.take():
        if not taken[1].error:
            yield taken


def canalystii(monkeypatch):
    protocol = pytest.importorskip("canalystii.protocol")
    channels, running, unread = controllers(1000), set(), {0: [], 1: []}

    class Usb:
        product = "Chuangxin Tech USBCAN/CANalyst-II"

        def get_active_configuration(self):
            interface = SimpleNamespace(endpoints=lambda: range(12))
            return SimpleNamespace(bConfigurationValue=1, interfaces=lambda: [interface])

        def reset(self):
            pass

        def write(self, endpoint, packet):
            channel, is_command = divmod(endpoint - 1, 2)
            if not is_command:
                sent = protocol.MessageBuffer.from_buffer_copy(packet).messages[0]
                data = bytes(sent.data[: sent.data_len])
                channels[channel].put(OnWire(sent.can_id, data, sent.extended))
            elif packet[0] == protocol.COMMAND_INIT:
                command = protocol.InitCommand.from_buffer_copy(packet)
                channels[channel].nominal = sja1000(command.timing0, command.timing1)
                channels[channel].start()
                running.add(channel)
            elif packet[0] == protocol.COMMAND_STOP:
                running.discard(channel)

        def read(self, endpoint, size):
            channel, is_command = divmod((endpoint & 0x7F) - 1, 2)
            if is_command:
                unread[channel] += _data_frames(channels[channel])
                waiting = len(unread[channel]), len(channels[channel].queue)
                return array.array("B", struct.pack("<IIH54x", 0, *waiting))
            taken, unread[channel] = unread[channel], []
            return array.array("B", b"".join(packed(*each) for each in taken))

    def packed(stamp, frame):
        buffer = protocol.MessageBuffer(1)
        head = frame.id, round(stamp * 1e4), 1, 0, False, frame.extended, len(frame.data)
        buffer.messages[0] = protocol.Message(*head, tuple(frame.data.ljust(8, b"\xee")))
        return bytes(buffer)

    def find(**_):
        if running:
            raise OSError(16, "Resource busy")
        return [Usb()]

    monkeypatch.setattr("usb.core.find", find)
    return channels


def libtosun(monkeypatch):
    loader = SimpleNamespace(dll=MagicMock(), ascdll=None, _os="Windows", _arch="", _curr_path="")
    monkeypatch.setitem(sys.modules, "tscanapi.TSDirver", loader)  # it would load the DLL
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    pytest.importorskip("tscanapi")
    channels, connected = controllers(4096), []

    def tsapp_connect(serial, handle):
        assert not connected, "a second session would be cut by the first one's disconnect"
        connected.append(serial)
        return 0

    def tsapp_disconnect_by_handle(handle):
        connected.clear()

    def tsapp_configure_baudrate_can(handle, channel, kbit, termination):
        channels[channel].nominal = Phase(kbit * 1000)
        channels[channel].start()

    def tsapp_configure_baudrate_canfd(handle, channel, kbit, data_kbit, kind, mode, termination):
        tsapp_configure_baudrate_can(handle, channel, kbit, termination)
        channels[channel].data = Phase(data_kbit * 1000)

    def tsapp_transmit_can_async(handle, sent):
        fd, data = getattr(sent, "FFDProperties", 0), bytes(sent.FData[: FD_LENGTHS[sent.FDLC]])
        kinds = bool(sent.FProperties & 4), bool(fd & 1), bool(fd & 2)
        channels[sent.FIdxChn].put(OnWire(sent.FIdentifier, data, *kinds))

    def tsfifo_read_canfd_buffer_frame_count(handle, channel, count):
        count.value = len(channels[channel].inbox)

    def tsfifo_receive_canfd_msgs(handle, into, count, channel, with_own):
        (stamp, frame), raw = channels[channel].take(), into[0]
        raw.FIdxChn, raw.FTimeUs = channel, round(stamp * 1e6)
        raw.FIdentifier = -1 if frame.error else frame.id
        raw.FProperties = 4 * frame.extended + 0x80 * frame.error
        raw.FFDProperties = frame.fd + 2 * frame.brs
        raw.FDLC, raw.FData = FD_LENGTHS.index(len(frame.data)), tuple(frame.data)

    module = sys.modules["tscanapi.TSMasterDevice"]
    for function in (
        *(tsapp_connect, tsapp_disconnect_by_handle, tsapp_transmit_can_async),
        *(tsapp_configure_baudrate_can, tsapp_configure_baudrate_canfd),
        *(tsfifo_read_canfd_buffer_frame_count, tsfifo_receive_canfd_msgs),
    ):
        monkeypatch.setattr(module, function.__name__, function)
    monkeypatch.setattr(module, "tsapp_transmit_canfd_async", tsapp_transmit_can_async)
    monkeypatch.setattr(module, "tsfifo_read_can_buffer_frame_count", lambda *_: 0)
    return channels


def zlgcan(monkeypatch):
    module = pytest.importorskip("zlgcan.zlgcan")
    channels, opened = controllers(4096), []

    def zlgcan_init_can(library, kind, index, configs, derive):
        if opened:
            raise RuntimeError("the device is open already")
        opened.append(kind)
        for channel, config in enumerate(configs):
            channels[channel].nominal = Phase(config["bitrate"])
            channels[channel].data = Phase(config["dbitrate"]) if config["chl_type"] else None
            channels[channel].start()

    def zlgcan_close(device):
        opened.clear()

    def zlgcan_send(device, raw):
        sent = module.convert_to_python(raw)
        kinds = sent.is_extended_id, sent.is_fd, sent.bitrate_switch
        channels[sent.channel].put(OnWire(sent.arbitration_id, bytes(sent.data), *kinds))

    def zlgcan_recv(device, channel, timeout):
        return [
            module.convert_from_python(
                can.Message(
                    *(stamp, frame.id, frame.extended),
                    channel=channel,
                    data=frame.data,
                    is_fd=frame.fd,
                    bitrate_switch=frame.brs,
                )
            )
            for stamp, frame in _data_frames(channels[channel])
        ]

    for function in (zlgcan_init_can, zlgcan_close, zlgcan_send, zlgcan_recv):
        monkeypatch.setattr(module, function.__name__, function)
    monkeypatch.setattr(module, "ZCanChlCfgPy", dict)  # the real one cannot be read back
    monkeypatch.setattr(module, "zlgcan_device_info", lambda device: None)
    return channels
