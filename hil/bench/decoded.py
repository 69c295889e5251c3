"""The DBC signals of a recording that is still in memory."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from evaluation.trace import Channel, Trace
from hil.base.errors import suggest
from hil.bench.config import BenchConfig
from hil.bench.loop.recorder import from_t0
from hil.bench.loop.recording import Traffic
from hil.devices.canbus.database_file import DatabaseFile

if TYPE_CHECKING:
    from hil.devices.canbus.decoding.traffic import DecodedTraffic


def decode_traffic(
    traffic: Traffic, bench: BenchConfig | Sequence[DatabaseFile]
) -> "DecodedTraffic":
    """`bench` is the one that it was recorded on, or its databases."""
    # These bring cantools, which most runs do not need.
    from hil.devices.canbus.decoding.described import messages_by_bus
    from hil.devices.canbus.decoding.run_frames import RunFrames
    from hil.devices.canbus.decoding.traffic import DecodedTraffic

    def read() -> RunFrames:
        sent = [(time, True, frame) for time, frames in traffic.sent for frame in frames]
        received = [(time, False, frame) for time, frame in traffic.received]
        return RunFrames.of(traffic.buses, sent + received)

    files = bench.databases if isinstance(bench, BenchConfig) else bench
    return DecodedTraffic(read, lambda: messages_by_bus(files))


def with_bus_signals(trace: Trace, decoded: "DecodedTraffic") -> Trace:
    """`trace["Warnings.LdwLeft"]` then decodes that signal, in the DBC's unit, from T0 to the end.

    Only the recorded channels are listed, so only they are stored, cut or copied.
    """
    return replace(trace, channels=_Channels(trace, decoded))


class NoSuchSignal(KeyError):
    def __str__(self) -> str:
        return str(self.args[0])  # a plain KeyError would put the sentence in quotes


class _Channels(dict[str, Channel]):
    """A dict of the recorded channels, as scripts know it. A pickle or a copy holds only those."""

    def __new__(cls, *given: Any) -> Any:
        """`dataclasses.asdict` copies a dict by calling its type with the items."""
        return dict(*given) if len(given) == 1 else super().__new__(cls)

    def __init__(self, trace: Trace, decoded: "DecodedTraffic") -> None:
        super().__init__(trace.channels)
        self._trace, self._decoded = trace, decoded
        self._signals: dict[str, Channel] = {}

    def __missing__(self, name: str) -> Channel:
        if not isinstance(name, str) or "." not in name:
            raise NoSuchSignal(self._nearest(str(name)))
        if name not in self._signals:
            self._signals[name] = self._decode(name)
        return self._signals[name]

    def __contains__(self, name: object) -> bool:
        if isinstance(name, str) and "." in name:
            with suppress(NoSuchSignal):
                return self[name] is not None
        return super().__contains__(name)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401 (this is that method)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    def _nearest(self, name: str) -> str:
        own = [each for each in self._decoded.names if each.endswith(f".{name}")]
        remedy = suggest(own[0], own) if own else suggest(name, self._trace.channels)
        return f'the run has no channel "{name}". {remedy}'

    def _decode(self, name: str) -> Channel:
        try:
            whole = self._decoded.find(name).channel()
        except ValueError as error:
            raise NoSuchSignal(str(error)) from None
        channel = Channel(*from_t0(whole.time, whole.values, self._trace.end))
        # An empty channel would pass any check that something never happens.
        if not len(channel):
            raise NoSuchSignal(f"no frame with {name} came during the run.")
        return channel
