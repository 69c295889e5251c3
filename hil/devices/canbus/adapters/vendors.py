"""The few calls and option names that belong to one maker's driver. `habits` says whose."""

import os
import select
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # it is slow to load, and the habits are also read where no adapter is opened
    import can

Driver = Any  # a python-can bus, with its own class's methods
Options = dict[str, Any]
#: The options of each channel in use on a device, as if it were opened alone.
Channels = Mapping[int, Options]

TOSUN_CHANNEL_OPTIONS = ("bitrate", "data_bitrate", "fd", "enable_120hm")
ZLG_CHANNEL_OPTIONS = ("bitrate", "data_bitrate", "fd", "resistance", "chl_type", "brp")
_XL_ERROR_TAGS = 0x401, 0x402  # XL_CAN_EV_TAG_RX_ERROR and XL_CAN_EV_TAG_TX_ERROR
_PCAN_STATUS = 0x80  # PCAN_MESSAGE_STATUS
_PCAN_WARNINGS = 0x04 | 0x08  # BUSLIGHT and BUSHEAVY, whose error frames are counted anyway
_ZLG_LISTEN_ONLY = 1


def timing_object(timing: "can.BitTiming | can.BitTimingFd") -> Options:
    return {"timing": timing}


def ixxat_segments(timing: "can.BitTimingFd") -> Options:
    """VCI counts the bit's first quantum as part of segment 1."""
    return {
        "tseg1_abr": timing.nom_tseg1 + 1,
        "tseg2_abr": timing.nom_tseg2,
        "sjw_abr": timing.nom_sjw,
        "tseg1_dbr": timing.data_tseg1 + 1,
        "tseg2_dbr": timing.data_tseg2,
        "sjw_dbr": timing.data_sjw,
    }


def kvaser_segments(timing: "can.BitTiming") -> Options:
    """Of a timing object the driver makes registers for 16 MHz, which CANlib reads at 8 MHz."""
    return {"tseg1": timing.tseg1, "tseg2": timing.tseg2, "sjw": timing.sjw, "no_samp": 1}


def vector_report_errors(driver: Driver, channels: Channels) -> None:
    """In FD mode the driver hands error events to a hook, and else drops them."""
    from can import Message

    read_event, errors = driver._recv_canfd, []

    def note(event: Any) -> None:
        if event.tag in _XL_ERROR_TAGS:
            stamp = event.timeStamp * 1e-9 + driver._time_offset
            errors.append(Message(stamp, is_extended_id=False, is_error_frame=True))

    driver.handle_canfd_event = note
    driver._recv_canfd = lambda: read_event() or (errors.pop() if errors else None)


def pcan_sort_out_status(driver: Driver, channels: Channels) -> None:
    """The driver takes a status message for a data frame. Its four bytes are an error code, so
    the driver gets that as the result of its read, and raises it."""
    library = driver.m_objPCANBasic

    def sorting(read: Callable[[Any], tuple[int, Any, Any]]) -> Callable[[Any], Any]:
        def read_frame(handle: Any) -> tuple[int, Any, Any]:
            while True:
                result, message, stamp = read(handle)
                if result or not message.MSGTYPE & _PCAN_STATUS:
                    return result, message, stamp
                if code := int.from_bytes(bytes(message.DATA[:4]), "big") & ~_PCAN_WARNINGS:
                    return code, message, stamp

        return read_frame

    library.Read, library.ReadFD = sorting(library.Read), sorting(library.ReadFD)


def pcan_reset(driver: Driver) -> None:
    if not driver.reset():
        raise OSError("the queues could not be reset")


def slcan_time_only_the_port(driver: Driver, channels: Channels) -> None:
    """On POSIX, pyserial fails a complete write if this thread was held up for the timeout."""
    port = driver.serialPortOrig

    def write(data: bytes) -> None:
        while data:
            if not select.select([], [port.fileno()], [], port.write_timeout)[1]:
                raise TimeoutError("Write timeout")
            with suppress(BlockingIOError):
                data = data[os.write(port.fileno(), data) :]

    if isinstance(getattr(port, "fd", None), int):
        port.write = write


def slcan_restart(driver: Driver) -> None:
    driver.close()  # ends a line that a refused write has cut short
    driver.close()
    driver.open()


def canalyst_options(channels: Channels) -> Options:
    return channels[min(channels)] | {"channel": sorted(channels)}


def canalyst_set_each_channel(driver: Driver, channels: Channels) -> None:
    """The driver gives all channels the first one's bit rate."""
    for channel in sorted(channels)[1:]:
        if timing := channels[channel].get("timing"):
            driver.device.init(channel, timing0=timing.btr0, timing1=timing.btr1)
        else:
            driver.device.init(channel, bitrate=channels[channel]["bitrate"])


def tosun_options(channels: Channels) -> Options:
    configs = [
        {
            "FChannel": channel,
            "rate_baudrate": own["bitrate"] / 1000,
            "data_baudrate": (own.get("data_bitrate") or own["bitrate"]) / 1000,
            "is_fd": own.get("fd", False),
        }
        | _picked(own, "enable_120hm")
        for channel, own in channels.items()
    ]
    return {"configs": configs} | channels[min(channels)]


def zlg_options(channels: Channels) -> Options:
    """A channel's number is its place in the list. One that is not in use must not disturb."""
    first = channels[min(channels)]
    unused = {"bitrate": first["bitrate"], "chl_mode": _ZLG_LISTEN_ONLY, "resistance": 0}
    configs = [
        {"dbitrate": own.get("data_bitrate")}
        | _picked(own, "bitrate", "resistance", "chl_type", "brp")
        if (own := channels.get(channel))
        else unused
        for channel in range(max(channels) + 1)
    ]
    return {"configs": configs} | first


def _picked(options: Options, *keys: str) -> Options:
    return {key: options[key] for key in keys if key in options}
