"""Which buses go through one driver object, and the options that open it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import can
from can.interfaces import VALID_INTERFACES

from hil.base.files.document import Document
from hil.devices.canbus.adapters.bit_timing import BadKey, channel_options
from hil.devices.canbus.adapters.habits import Habits, Sharing, habits_of
from hil.devices.canbus.adapters.vendors import Channels, Driver, Options
from hil.schema.bench.can import BusSection


class Member(NamedTuple):
    number: int  # among the bench's buses
    name: str
    section: BusSection

    @property
    def channel(self) -> int:
        """On a device that is shared."""
        return int(self.section.channel)


@dataclass(frozen=True)
class Device:
    members: tuple[Member, ...]

    @property
    def habits(self) -> Habits:
        return habits_of(self.members[0].section)

    @property
    def name(self) -> str:
        return " and ".join(member.name for member in self.members)

    def describe(self) -> str:
        channels = " and ".join(str(member.section.channel) for member in self.members)
        return f"the bus {self.name} ({self.members[0].section.interface}, channel {channels})"

    def open(self) -> Driver:
        section, habits = self.members[0].section, self.habits
        channels: Channels = {}
        if habits.sharing:
            channels = {member.channel: channel_options(member.section) for member in self.members}
            options: Options = habits.sharing.as_options(channels)
        else:
            options = channel_options(section)
        channel = options.pop("channel", section.channel)
        driver = can.Bus(channel, section.interface, ignore_config=True, **options)
        try:
            if habits.adjust:
                habits.adjust(driver, channels)
        except BaseException:
            driver.shutdown()
            raise
        return driver


def shared_device(bus: BusSection) -> str | None:
    """Which device the bus is on, if one driver object must serve all its channels."""
    if (sharing := habits_of(bus).sharing) is None:
        return None
    chosen = (f"{key}={bus.options.get(key, its)}" for key, its in sharing.device_options.items())
    return " ".join((bus.interface, *chosen))


def devices_of(buses: Mapping[str, BusSection]) -> list[Device]:
    grouped: dict[object, list[Member]] = {}
    for index, (name, bus) in enumerate(buses.items()):
        grouped.setdefault(shared_device(bus) or index, []).append(Member(index, name, bus))
    return [Device(tuple(members)) for members in grouped.values()]


def check_adapters(buses: Mapping[str, BusSection], document: Document) -> None:
    """Refuse what an adapter cannot do, before anything is opened."""
    for device in devices_of(buses):
        for place, (_, name, bus) in enumerate(device.members):
            try:
                _check_bus(bus, device.members[:place])
            except BadKey as error:
                raise document.error(("buses", name, error.key), str(error)) from None


def _check_bus(bus: BusSection, earlier: tuple[Member, ...]) -> None:
    habits = habits_of(bus)
    if habits.package and bus.interface not in VALID_INTERFACES:
        remedy = f"Run `pip install {habits.package}`."
        raise BadKey("interface", f"the plug-in for {bus.interface} is not installed. {remedy}")
    channel_options(bus)
    if habits.sharing:
        _check_shared(bus, habits.sharing, earlier)


def _check_shared(bus: BusSection, sharing: Sharing, earlier: tuple[Member, ...]) -> None:
    if str(bus.channel) not in map(str, range(sharing.channels)):
        raise BadKey(
            "channel",
            f"{bus.interface} numbers its channels from 0 to {sharing.channels - 1}. "
            "Give one number for each bus.",
        )
    for key, default in sharing.device_options.items():
        if default is None and key not in bus.options:
            raise BadKey("options", f"{bus.interface} needs `{key}` in `options`. Add it.")
    for other in earlier:
        if other.channel == int(bus.channel):
            raise BadKey(
                "channel",
                f"the bus {other.name} has this channel already. Choose another, or name the "
                f"device with {' and '.join(sharing.device_options)} in `options`.",
            )
        ours, theirs = bus.options, other.section.options
        for key in sorted({*ours, *theirs} - {*sharing.channel_options, *sharing.device_options}):
            if ours.get(key) != theirs.get(key):
                raise BadKey(
                    "options",
                    f"the bus {other.name} is on the same device, and has another `{key}`. "
                    "Give both the same.",
                )
