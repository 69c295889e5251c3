"""From a bus's bit rates and sample points to the options that its driver takes."""

import re

import can
from can.typechecking import BitTimingDict, BitTimingFdDict

from hil.devices.canbus.adapters.habits import Timing, habits_of
from hil.devices.canbus.adapters.vendors import Options
from hil.schema.bench.can import LINK_INTERFACE, BusSection

#: In percent, where a driver needs a timing and the bench file gives no sample point.
CLASSIC_SAMPLE_POINT, FD_SAMPLE_POINT = 87.5, 80.0
#: In percent of a bit. A time quantum is seldom finer than twice this.
TOLERANCE = 2.5
_SETS_TIMING = re.compile(r"timing|btr|f_clock\w*|\w*(tseg[12]|sjw)\w*")


class BadKey(ValueError):
    """The adapter cannot do what this key of its bus asks."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def channel_options(bus: BusSection) -> Options:
    """All that python-can is told of one bus. The bench file's `options` have the last word."""
    habits = habits_of(bus)
    options: Options = habits.defaults | {"bitrate": bus.bitrate}
    if bus.data_bitrate:
        if not habits.can_fd:
            raise BadKey(
                "data_bitrate",
                f"{bus.interface} has no CAN FD. Use another adapter, or take the key out.",
            )
        options |= {"fd": True, "data_bitrate": bus.data_bitrate}
    return options | _timing_options(bus) | bus.options


def _timing_options(bus: BusSection) -> Options:
    habits = habits_of(bus)
    way = habits.fd_timing if bus.data_bitrate else habits.classic_timing
    asked = next((key for key in ("sample_point", "data_sample_point") if getattr(bus, key)), "")
    if own := [key for key in bus.options if _SETS_TIMING.fullmatch(key)]:
        if asked:
            raise BadKey(asked, f"options.{own[0]} sets the bit timing too. Keep one or the other.")
        return way.as_options(timing) if way and (timing := _written_out(bus)) else {}
    if asked and bus.interface != LINK_INTERFACE and not (way and way.sample_points):
        mode = "CAN FD" if bus.data_bitrate else "classic CAN"
        raise BadKey(
            asked, f"{bus.interface} takes no sample point in {mode}. {habits.without_timing}"
        )
    rates = {bus.bitrate, bus.data_bitrate or bus.bitrate}
    if way is None or (not asked and (way.presets is None or rates <= set(way.presets))):
        return {}
    return way.as_options(_fd(bus, way) if bus.data_bitrate else _classic(bus, way))


def _written_out(bus: BusSection) -> can.BitTiming | can.BitTimingFd | None:
    """python-can makes a timing of these keys only if it may also read its configuration files."""
    kind = can.BitTimingFd if bus.data_bitrate else can.BitTiming
    keys = (BitTimingFdDict if bus.data_bitrate else BitTimingDict).__annotations__
    if not keys.keys() <= bus.options.keys():
        return None
    try:
        return kind(**{key: bus.options[key] for key in keys})
    except (TypeError, ValueError) as error:
        raise BadKey("options", f"this is no bit timing: {error} Correct it.") from None


def _classic(bus: BusSection, way: Timing) -> can.BitTiming:
    point = bus.sample_point or CLASSIC_SAMPLE_POINT
    try:
        timing = can.BitTiming.from_sample_point(way.clock, bus.bitrate, point)
    except ValueError:
        raise _no_timing(bus, way) from None
    _require_near(bus, "sample_point", timing.sample_point)
    return timing


def _fd(bus: BusSection, way: Timing) -> can.BitTimingFd:
    nominal, data = bus.sample_point or FD_SAMPLE_POINT, bus.data_sample_point or FD_SAMPLE_POINT

    def demerits(timing: can.BitTimingFd) -> tuple[float, bool, float, int]:
        """Near enough comes first, then one prescaler for both phases, then fine quanta."""
        misses = abs(timing.nom_sample_point - nominal), abs(timing.data_sample_point - data)
        beyond = sum(max(miss - TOLERANCE, 0) for miss in misses)
        return beyond, timing.nom_brp != timing.data_brp, sum(misses), timing.nom_brp

    found = can.BitTimingFd.iterate_from_sample_point(
        way.clock, bus.bitrate, nominal, bus.data_bitrate or bus.bitrate, data
    )
    if (timing := min(found, key=demerits, default=None)) is None:
        raise _no_timing(bus, way)
    _require_near(bus, "sample_point", timing.nom_sample_point)
    _require_near(bus, "data_sample_point", timing.data_sample_point)
    return timing


def _require_near(bus: BusSection, key: str, reached: float) -> None:
    if (asked := getattr(bus, key)) and abs(reached - asked) > TOLERANCE:
        raise BadKey(
            key,
            f"at this bit rate, {bus.interface} cannot sample at {asked:g} %. "
            f"The nearest is {reached:.3g} %: write that.",
        )


def _no_timing(bus: BusSection, way: Timing) -> BadKey:
    rates = " and ".join(f"{rate} bit/s" for rate in (bus.bitrate, bus.data_bitrate) if rate)
    return BadKey(
        "bitrate",
        f"no bit timing gives {rates} from the {way.clock / 1e6:g} MHz of {bus.interface}. "
        "Check the bit rates and sample points, or write the timing out in `options`.",
    )
