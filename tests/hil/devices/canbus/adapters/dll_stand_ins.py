"""Stand-ins for the libraries of Vector, PEAK, Kvaser and IXXAT, below python-can's own drivers.

Each takes pytest's `monkeypatch`, and returns its controllers by channel.
"""

import ctypes
from types import SimpleNamespace

from tests.hil.devices.canbus.adapters.controller import (
    FD_LENGTHS,
    OnWire,
    Phase,
    controllers,
    phase,
    sja1000,
)

EXTENDED_ID = 0x80000000


class Library:
    """Calls that a stand-in does not know succeed, and do nothing."""

    def __getattr__(self, name):
        return lambda *_: 0


def vector(monkeypatch):
    from can.interfaces.vector import canlib, xldefine
    from can.interfaces.vector.exceptions import VectorOperationError

    channels, set_to = controllers(256), {}
    status = xldefine.XL_Status

    def refuse(code):
        raise VectorOperationError(code, code.name, "stand-in")

    class Xl(Library):
        def xlGetDriverConfig(self, config):
            config.channelCount = 2
            for index in range(2):
                own = config.channel[index]
                own.channelIndex = own.hwChannel = index
                own.hwType = own.busParams.busType = own.connectedBusType = 1
                for name, value in set_to.get(index, {}).items():
                    setattr(own.busParams.data.canFD, name, value)

        def xlOpenPort(self, handle, name, mask, *_):
            handle.value = mask.bit_length() - 1

        def xlActivateChannel(self, handle, *_):
            channels[handle.value].start()

        def xlCanSetChannelBitrate(self, handle, mask, bitrate):
            set_to[handle.value] = {"arbitrationBitRate": bitrate}
            channels[handle.value].nominal = Phase(bitrate)

        def xlCanSetChannelParams(self, handle, mask, chip):
            set_to[handle.value] = {
                "arbitrationBitRate": chip.bitRate,
                "tseg1Abr": chip.tseg1,
                "tseg2Abr": chip.tseg2,
            }
            channels[handle.value].nominal = phase(chip.bitRate, chip.tseg1, chip.tseg2)

        def xlCanFdSetConfiguration(self, handle, mask, fd):
            names = "arbitrationBitRate dataBitRate tseg1Abr tseg2Abr tseg1Dbr tseg2Dbr"
            set_to[handle.value] = {name: getattr(fd, name) for name in names.split()}
            own = channels[handle.value]
            own.nominal = phase(fd.arbitrationBitRate, fd.tseg1Abr, fd.tseg2Abr)
            own.data = phase(fd.dataBitRate, fd.tseg1Dbr, fd.tseg2Dbr)

        def xlCanTransmit(self, handle, mask, count, events):
            sent = events[0].tagData.msg
            self._put(handle, sent.id, bytes(sent.data[: sent.dlc]), 0)

        def xlCanTransmitEx(self, handle, mask, count, done, events):
            sent = events[0].tagData.canMsg
            self._put(handle, sent.canId, bytes(sent.data[: FD_LENGTHS[sent.dlc]]), sent.msgFlags)

        def _put(self, handle, raw_id, data, flags):
            extended = bool(raw_id & EXTENDED_ID)
            frame = OnWire(raw_id & ~EXTENDED_ID, data, extended, bool(flags & 1), bool(flags & 2))
            if not channels[handle.value].put(frame):
                refuse(status.XL_ERR_QUEUE_IS_FULL)

        def _next(self, handle, event):
            stamp, frame = channels[handle.value].take() or refuse(status.XL_ERR_QUEUE_IS_EMPTY)
            event.timeStamp, event.chanIndex = round(stamp * 1e9), handle.value
            return frame

        def xlReceive(self, handle, count, event):
            frame, into = self._next(handle, event), event.tagData.msg
            event.tag = xldefine.XL_EventTags.XL_RECEIVE_MSG
            into.id, into.flags = frame.id | EXTENDED_ID * frame.extended, frame.error
            into.dlc, into.data = len(frame.data), tuple(frame.data)

        def xlCanReceive(self, handle, event):
            frame, tags = self._next(handle, event), xldefine.XL_CANFD_RX_EventTags
            event.tag = tags.XL_CAN_EV_TAG_RX_ERROR if frame.error else tags.XL_CAN_EV_TAG_RX_OK
            into = event.tagData.canRxOkMsg
            into.canId = frame.id | EXTENDED_ID * frame.extended
            into.msgFlags = frame.fd + 2 * frame.brs
            into.dlc, into.data = FD_LENGTHS.index(len(frame.data)), tuple(frame.data)

    monkeypatch.setattr(canlib, "xldriver", Xl())
    monkeypatch.setattr(canlib, "os", SimpleNamespace(name="nt"))
    monkeypatch.setattr(canlib, "HAS_EVENTS", False)
    return channels


def pcan(monkeypatch):
    from can.interfaces.pcan import basic, pcan

    channels = controllers(32_768)
    texts = {
        0x80: b"Transmit queue is full",
        0x40: b"Receive queue was read too late",
        0x10: b"Bus error: the controller is in bus-off state",
    }

    def at(handle):
        return channels[handle.value - basic.PCAN_USBBUS1.value]

    class Basic(Library):
        def GetValue(self, handle, parameter):
            return 0, b"4.9.0"

        def GetErrorText(self, error, language):
            return 0, texts.get(error, b"Invalid parameter value")

        def Initialize(self, handle, registers, *_):
            at(handle).nominal = sja1000(*divmod(registers.value, 256))
            return self.Reset(handle)

        def InitializeFD(self, handle, text):
            if not text:
                return basic.PCAN_ERROR_ILLPARAMVAL
            keys = {k: int(v) for k, v in (each.split("=") for each in text.decode().split(", "))}
            clock = keys.get("f_clock") or keys["f_clock_mhz"] * 1e6

            def read(name):
                prescaler, one, two = (keys[f"{name}_{k}"] for k in ("brp", "tseg1", "tseg2"))
                return phase(clock / prescaler / (1 + one + two), one, two)

            at(handle).nominal, at(handle).data = read("nom"), read("data")
            return self.Reset(handle)

        def Reset(self, handle):
            bus_off = at(handle).bus_off  # only initialising ends it
            at(handle).start()
            at(handle).bus_off = bus_off
            return 0

        def Uninitialize(self, handle):
            at(handle).bus_off = False

        def Write(self, handle, sent):
            length = FD_LENGTHS[sent.DLC] if hasattr(sent, "DLC") else sent.LEN
            kinds = (bool(sent.MSGTYPE & bit) for bit in (2, 4, 8))
            frame = OnWire(sent.ID, bytes(sent.DATA[:length]), *kinds)
            return 0 if at(handle).put(frame) else basic.PCAN_ERROR_QXMTFULL

        WriteFD = Write

        def _read(self, handle, into):
            if at(handle).bus_off:
                return basic.PCAN_ERROR_BUSOFF, 0
            if not (taken := at(handle).take()):
                return basic.PCAN_ERROR_QRCVEMPTY, 0
            stamp, frame = taken
            into.ID, into.DATA = frame.id, tuple(frame.data)
            into.MSGTYPE = 2 * frame.extended + 4 * frame.fd + 8 * frame.brs + 0x40 * frame.error
            into.MSGTYPE += 0x80 * frame.status
            into.LEN, into.DLC = min(len(frame.data), 8), FD_LENGTHS.index(len(frame.data))
            return 0, round(stamp * 1e6)

        def Read(self, handle):
            result, micros = self._read(handle, into := basic.TPCANMsg())
            return result, into, basic.TPCANTimestamp(micros // 1000, 0, micros % 1000)

        def ReadFD(self, handle):
            result, micros = self._read(handle, into := basic.TPCANMsgFD())
            return result, into, basic.TPCANTimestampFD(micros)

    monkeypatch.setattr(pcan, "PCANBasic", Basic)
    monkeypatch.setattr(pcan, "HAS_EVENTS", False)
    return channels


def kvaser(monkeypatch):
    from can.interfaces.kvaser import canlib, constants

    channels = controllers(2048)
    presets = {code: rate for rate, code in canlib.BITRATE_OBJS.items()}
    bits = (constants.canMSG_EXT, constants.canFDMSG_FDF, constants.canFDMSG_BRS)

    def timing(rate, tseg1, tseg2):
        return phase(rate, tseg1, tseg2) if rate > 0 else Phase(presets.get(rate))

    def canOpenChannel(channel, flags):
        return channel

    def canBusOn(handle):
        channels[handle].start()

    def canIoCtl(handle, function, *_):
        assert function == constants.canIOCTL_FLUSH_TX_BUFFER
        channels[handle].start()

    def canSetBusParams(handle, rate, tseg1, tseg2, *_):
        channels[handle].nominal = timing(rate, tseg1, tseg2)

    def canSetBusParamsFd(handle, rate, tseg1, tseg2, sjw):
        channels[handle].data = timing(rate, tseg1, tseg2)

    def canSetBusParamsC200(handle, btr0, btr1):
        channels[handle].nominal = sja1000(btr0, btr1)

    def canGetErrorText(code, text, size):
        text.value = b"Transmit buffer overflow"

    def canWrite(handle, frame_id, data, length, flags):
        frame = OnWire(frame_id, bytes(data._obj), *(bool(flags & bit) for bit in bits))
        if not channels[handle].put(frame):
            raise canlib.CANLIBOperationError(canWrite, -13, ())

    def canReadWait(handle, frame_id, data, length, flags, stamp, timeout):
        if not (taken := channels[handle].take(timeout / 1000)):
            return constants.canERR_NOMSG
        seconds, frame = taken
        frame_id._obj.value, length._obj.value = frame.id, len(frame.data)
        data._obj.raw, stamp._obj.value = frame.data, round(seconds * 1e5)
        flags._obj.value = constants.canMSG_ERROR_FRAME * frame.error + sum(
            bit for bit, on in zip(bits, frame[2:5], strict=True) if on
        )
        return constants.canOK

    idle = "canGetNumberOfChannels canIoCtlInit canSetBusOutputControl canSetAcceptanceFilter"
    for name in [*idle.split(), "kvReadTimer", "canWriteSync", "canBusOff", "canClose"]:
        monkeypatch.setattr(canlib, name, lambda *_: 0, raising=False)
    for function in (
        *(canOpenChannel, canBusOn, canIoCtl, canGetErrorText, canWrite, canReadWait),
        *(canSetBusParams, canSetBusParamsFd, canSetBusParamsC200),
    ):
        monkeypatch.setattr(canlib, function.__name__, function, raising=False)
    return channels


def ixxat(monkeypatch):
    monkeypatch.setattr("can.ctypesutil.HRESULT", ctypes.c_long, raising=False)  # Windows has it
    from can.interfaces.ixxat import canlib_vcinpl, canlib_vcinpl2, constants
    from can.interfaces.ixxat.exceptions import VCIError, VCITimeout

    channels = controllers(16)

    def at(handle):
        return channels[handle.value - 1]

    class Vci(Library):
        def canChannelOpen(self, device, channel, *rest):
            rest[-1]._obj.value = channel + 1

        canControlOpen = canChannelOpen

        def canControlGetCaps(self, handle, capabilities):
            own = capabilities._obj
            own.dwClockFreq, own.dwTscClkFreq, own.dwTscDivisor = 10**6, 10**6, 1

        def canControlInitialize(self, handle, mode, *timing):
            if len(timing) == 2:
                at(handle).nominal = sja1000(*timing)
            else:
                at(handle).nominal, at(handle).data = (
                    Phase(each.dwBPS, 100 * each.wTS1 / (each.wTS1 + each.wTS2))
                    for each in (timing[-2]._obj, timing[-1]._obj)
                )
            at(handle).start()

        def canControlGetStatus(self, handle, status):
            lone = at(handle).queue and not at(handle).acknowledged
            status._obj.dwStatus = constants.CAN_STATUS_ERRLIM if lone else 0

        def canChannelWaitRxEvent(self, handle, timeout):
            raise VCITimeout("timed out")

        def canChannelPostMessage(self, handle, sent):
            bits = sent.uMsgInfo.Bits
            data = bytes(sent.abData[: FD_LENGTHS[bits.dlc]])
            frame = OnWire(sent.dwMsgId, data, bool(bits.ext), bool(bits.edl), bool(bits.fdr))
            if not at(handle).put(frame):
                raise VCIError("function canChannelPostMessage failed (Transmit queue full)")

        def canChannelReadMessage(self, handle, timeout, into):
            if not (taken := at(handle).take(timeout / 1000)):
                raise VCITimeout("timed out")
            (stamp, frame), message = taken, into._obj
            bits = message.uMsgInfo.Bits
            bits.type = constants.CAN_MSGTYPE_ERROR if frame.error else constants.CAN_MSGTYPE_DATA
            bits.ext, bits.edl, bits.fdr = frame[2:5]
            bits.dlc = FD_LENGTHS.index(len(frame.data))
            message.dwMsgId, message.dwTime = frame.id, round(stamp * 1e6)
            payload = bytes([constants.CAN_ERROR_ACK]) if frame.error else frame.data
            ctypes.memmove(message.abData, payload, len(payload))

    for module in (canlib_vcinpl, canlib_vcinpl2):
        monkeypatch.setattr(module, "_canlib", Vci())
    return channels
