"""What each adapter's driver does differently, read from the source of python-can 4.6 and of the
makers' plug-ins."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from hil.devices.canbus.adapters import vendors
from hil.devices.canbus.adapters.vendors import Channels, Driver, Options
from hil.schema.bench.can import LINK_INTERFACE, BusSection

MHZ = 1_000_000


def _kbit(*rates: int) -> tuple[int, ...]:
    return tuple(1000 * rate for rate in rates)


class Backlog(Enum):
    """How the frames are dropped that wait in the adapter because no node acknowledged them."""

    REOPEN = auto()
    REOPEN_IF_REFUSED = auto()  # only where the driver has shown that it has a queue
    STAYS = auto()  # they cannot be dropped


@dataclass(frozen=True)
class Timing:
    """How a driver takes the bit timing of a classic or of a CAN FD bus."""

    clock: int  # Hz, of the controller
    #: The bit rates that the driver sets well without a timing. None stands for all.
    presets: tuple[int, ...] | None = None
    sample_points: bool = True  # whether those of the timing reach the adapter
    as_options: Callable[[Any], Options] = vendors.timing_object


@dataclass(frozen=True)
class Sharing:
    """One driver object serves all channels of a device."""

    device_options: Mapping[str, object]  # those that choose the device, with their defaults
    as_options: Callable[[Channels], Options]
    channel_options: tuple[str, ...] = ()  # those that may differ between its channels
    channels: int = 32


@dataclass(frozen=True)
class Habits:
    package: str = ""  # that must be installed beside python-can
    defaults: Options = field(default_factory=dict)
    can_fd: bool = True
    classic_timing: Timing | None = None
    fd_timing: Timing | None = None
    without_timing: str = "Take the key out: the driver chooses it."
    sharing: Sharing | None = None
    adjust: Callable[[Driver, Channels], None] | None = None  # once the driver is open
    send_timeout: float | None = 0
    retries_full_queue: bool = True  # False where part of a refused frame may have gone out
    backlog: Backlog | Callable[[Driver], object] = Backlog.REOPEN_IF_REFUSED
    #: For a driver that would spin, or wait for one channel at a time: a read that never waits.
    poll: Callable[[Driver, int], Any] | None = None
    marks_direction: bool = True  # whether `is_rx` tells our frames from the others
    pads_received: bool = False  # to 8 bytes, whatever the frame's length
    error_frames: bool = True  # whether the driver reports them


ADAPTERS = {
    LINK_INTERFACE: Habits(backlog=Backlog.REOPEN),
    "socketcan": Habits(
        without_timing="Take the key out, and give it to `ip link set` with the bit rate.",
        backlog=Backlog.STAYS,  # the queue is the network device's, and outlives each socket
        marks_direction=False,  # it marks every frame that this host made, as all are on vcan
    ),
    "vector": Habits(
        classic_timing=Timing(16 * MHZ),
        fd_timing=Timing(80 * MHZ, _kbit(125, 250, 500, 1000, 2000, 4000, 8000)),
        adjust=vendors.vector_report_errors,
        backlog=Backlog.REOPEN,  # its flush_tx_buffer puts a frame of its own on the bus
    ),
    "pcan": Habits(
        # It sets 500 kbit/s in silence for a bit rate that it does not know.
        classic_timing=Timing(
            8 * MHZ, _kbit(5, 10, 20, 33, 47, 50, 83, 95, 100, 125, 250, 500, 800, 1000)
        ),
        fd_timing=Timing(80 * MHZ, presets=()),
        adjust=vendors.pcan_sort_out_status,
        backlog=vendors.pcan_reset,
    ),
    "kvaser": Habits(
        classic_timing=Timing(16 * MHZ, as_options=vendors.kvaser_segments),
        fd_timing=Timing(80 * MHZ, presets=()),
        backlog=lambda driver: driver.flush_tx_buffer(),
    ),
    "ixxat": Habits(
        defaults={"rx_fifo_size": 1024},  # in classic mode it would hold 16 frames
        fd_timing=Timing(
            80 * MHZ,
            _kbit(250, 500, 1000, 2000, 4000, 5000, 8000),
            as_options=vendors.ixxat_segments,
        ),
        backlog=Backlog.REOPEN,  # its flush_tx_buffer waits for ever
        error_frames=False,  # it only logs them
    ),
    "slcan": Habits(
        fd_timing=Timing(80 * MHZ, presets=(), sample_points=False),
        without_timing="Take the key out: the adapter's firmware chooses it.",
        adjust=vendors.slcan_time_only_the_port,
        send_timeout=0.02,  # pyserial cuts a write short in silence unless it may wait
        retries_full_queue=False,
        backlog=vendors.slcan_restart,  # to reopen its serial port takes 2 s
        error_frames=False,
    ),
    "canalystii": Habits(
        package="canalystii",
        can_fd=False,
        classic_timing=Timing(8 * MHZ),
        sharing=Sharing({"device": 0}, vendors.canalyst_options, ("bitrate", "timing"), channels=2),
        adjust=vendors.canalyst_set_each_channel,
        send_timeout=None,  # with any number, it fails unless its queue empties in that time
        retries_full_queue=False,
        backlog=Backlog.REOPEN,
        poll=lambda driver, channel: driver.recv(0),
        pads_received=True,
        error_frames=False,
    ),
    "libtosun": Habits(
        package="python-can-libtosun",
        sharing=Sharing({"hwserial": ""}, vendors.tosun_options, vendors.TOSUN_CHANNEL_OPTIONS),
        backlog=Backlog.REOPEN,
        poll=lambda driver, channel: driver.recv(0, channel),
    ),
    "zlgcan": Habits(
        package="zlgcan",
        without_timing="Take the key out, and set it in the library's bitrate.cfg.yaml.",
        sharing=Sharing(
            {"device_type": None, "device_index": 0},
            vendors.zlg_options,
            vendors.ZLG_CHANNEL_OPTIONS,
        ),
        backlog=Backlog.REOPEN,
        poll=lambda driver, channel: driver.recv(0),
        error_frames=False,  # the plug-in never asks the device for its errors
    ),
    # Of these it is only known that their drivers never mark a frame as an error frame.
    **dict.fromkeys(
        ("cantact", "etas", "iscan", "neousys", "robotell", "seeedstudio", "systec"),
        Habits(error_frames=False),
    ),
}
_ANY_OTHER = Habits()


def habits_of(bus: BusSection) -> Habits:
    return ADAPTERS.get(bus.interface, _ANY_OTHER)


def blind_to_errors(buses: Mapping[str, BusSection]) -> dict[str, str]:
    """The interface of each bus whose error frames are not observable."""
    return {name: bus.interface for name, bus in buses.items() if not habits_of(bus).error_frames}
