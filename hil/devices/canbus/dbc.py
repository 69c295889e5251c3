"""A DBC file's statements as cantools messages.

cantools' own parser stops at the first malformed comment, and cannot say which lines it would
have to leave out.
"""

import math
import re
from collections import OrderedDict
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from cantools.database.can import Message, Signal
from cantools.database.conversion import BaseConversion
from cantools.database.namedsignalvalue import NamedSignalValue
from cantools.typechecking import Choices

from hil.devices.canbus.dbc_syntax import NUMBER, TEXT, Problems, Statement, number, unquoted, value

#: Multiplexer values, counted for each signal along its chain of multiplexers.
MULTIPLEX_LIMIT = 100_000
NO_NODE, NO_MESSAGE = "Vector__XXX", "VECTOR__INDEPENDENT_SIG_MSG"
_EXTENDED_BIT = 1 << 31
_WIDEST = 1e200
_FD_FORMATS = {14: "StandardCAN_FD", 15: "ExtendedCAN_FD"}  # where VFrameFormat has no enumeration
_NUMERIC = ("GenMsgCycleTime", "GenSigStartValue")
_PAIR = re.compile(rf"({NUMBER})\s*({TEXT})")

Attributes = dict[str, str | float]


@dataclass
class _SignalDraft:
    statement: Statement
    attributes: Attributes = field(default_factory=dict)
    comment: str | None = None
    choices: str = ""
    is_float: bool = False
    multiplexer: str | None = None
    ids: list[int] = field(default_factory=list)


@dataclass
class _MessageDraft:
    statement: Statement
    senders: list[str]
    signals: list[_SignalDraft] = field(default_factory=list)
    named: dict[str, _SignalDraft] = field(default_factory=dict)
    attributes: Attributes = field(default_factory=dict)
    comment: str | None = None


class DbcReader:
    """`lines` gives the line of each message and signal, by its `id`."""

    def __init__(self, statements: list[Statement], problems: Problems) -> None:
        self.lines: dict[int, int] = {}
        self._problems = problems
        self._drafts: list[_MessageDraft] = []
        self._defaults: Attributes = {}
        self._frame_formats = _FD_FORMATS
        self._tables = {s.fields[0]: s.fields[1] for s in statements if s.keyword == "VAL_TABLE_"}
        self._nodes: dict[str, str] = {}  # the long name of each
        self._multiplexed = 0
        self._protocol: str | float | None = None
        self._lay_out(statements)
        self._by_id = {int(draft.statement.fields[0]): draft for draft in self._drafts}
        for statement in statements:
            try:
                self._annotate(statement)
            except (LookupError, ValueError) as error:
                problems.warn(
                    statement.line, f"skipped a {statement.keyword} statement: {error.args[0]}."
                )

    @property
    def nodes(self) -> list[str]:
        return self._long_names(list(self._nodes))

    def messages(self) -> list[Message]:
        built = (self._message(d) for d in self._drafts if d.statement.fields[1] != NO_MESSAGE)
        return [message for message in built if message]

    def _lay_out(self, statements: list[Statement]) -> None:
        current = None
        for statement in statements:
            if statement.keyword == "BO_":
                self._drafts.append(current := _MessageDraft(statement, [statement.fields[3]]))
            elif statement.keyword == "SG_" and current:
                current.signals.append(signal := _SignalDraft(statement))
                current.named[statement.fields[0]] = signal
            elif statement.keyword == "SG_":
                raise self._problems.error(
                    statement.line, "this signal follows no BO_ line. Fix the lines above it."
                )
            elif statement.keyword == "BU_":
                self._nodes |= {name: name for name in re.findall(r"\w+", statement.fields[0])}
            elif not statement.keyword:  # it may have been meant as a BO_ line
                current = None

    def _annotate(self, statement: Statement) -> None:
        match statement.keyword, statement.fields:
            case "CM_", (frame, owner, name, _, _, text) if frame or owner:
                target = self._signal(owner, name) if owner else self._draft(frame)
                target.comment = unquoted(text)
            case "BA_", (key, frame, owner, name, _, _, written) if frame or owner:
                target = self._signal(owner, name) if owner else self._draft(frame)
                target.attributes |= _attribute(key, written)
            case "BA_", ('"SystemNodeLongSymbol"', _, _, _, node, _, written):
                self._nodes[node] = str(value(written))
            case "BA_", ('"ProtocolType"', *_, written):
                self._protocol = value(written)
            case "BA_DEF_DEF_", (key, written) if "LongSymbol" not in key:
                self._defaults |= _attribute(key, written)
            case "BA_DEF_", ('"VFrameFormat"', options) if '"' in options:
                self._frame_formats = dict(enumerate(map(unquoted, re.findall(TEXT, options))))
            case "VAL_", (frame, name, table, pairs) if frame:
                if table and table not in self._tables:
                    raise LookupError(f"there is no value table {table}")
                self._signal(frame, name).choices = self._tables[table] if table else pairs
            case "BO_TX_BU_", (frame, senders):
                self._draft(frame).senders += re.findall(r"\w+", senders)
            case "SIG_VALTYPE_", (frame, name, kind):
                self._signal(frame, name).is_float = kind != "0"
            case "SG_MUL_VAL_", (frame, name, multiplexer, ranges):
                signal = self._signal(frame, name)
                signal.multiplexer = multiplexer
                for low, high in re.findall(r"(\d+)\s*-\s*(\d+)", ranges):
                    self._spend(statement.line, max(int(high) - int(low), 0))
                    signal.ids += range(int(low), int(high) + 1)

    def _draft(self, frame: str) -> _MessageDraft:
        if int(frame) not in self._by_id:
            raise LookupError(f"there is no message {frame}")
        return self._by_id[int(frame)]

    def _signal(self, frame: str, name: str) -> _SignalDraft:
        draft = self._draft(frame)
        if name not in draft.named:
            raise LookupError(f"{draft.statement.fields[1]} has no signal {name}")
        return draft.named[name]

    def _spend(self, line: int, values: int) -> None:
        self._multiplexed += values
        if self._multiplexed > MULTIPLEX_LIMIT:
            raise self._problems.error(
                line, f"the multiplexers take over {MULTIPLEX_LIMIT:,} values. Narrow their ranges."
            )

    def _long_names(self, nodes: list[str]) -> list[str]:
        return [self._nodes.get(n, n) for n in dict.fromkeys(nodes) if n and n != NO_NODE]

    def _message(self, draft: _MessageDraft) -> Message | None:
        line, (written_id, name, length, _) = draft.statement.line, draft.statement.fields
        frame_id, extended = int(written_id) & ~_EXTENDED_BIT, int(written_id) >= _EXTENDED_BIT
        if frame_id >> 29:
            self._problems.warn(line, f"skipped {name}: its id has more than 29 bits.")
            return None
        if frame_id >> 11 and not extended:
            self._problems.warn(line, f"the id of {name} has over 11 bits; read as extended.")
        self._multiplex(draft)
        attributes = self._defaults | draft.attributes
        frame_format = attributes.get("VFrameFormat", "")
        if not isinstance(frame_format, str):
            frame_format = self._frame_formats.get(round(frame_format), "")
        cycle: Any = attributes.get("GenMsgCycleTime", 0)  # not always whole, as cantools has it
        protocol = self._defaults.get("ProtocolType") if self._protocol is None else self._protocol
        is_j1939 = "J1939" in f"{frame_format} {protocol}".upper()
        message = Message(
            frame_id,
            str(attributes.get("SystemMessageLongSymbol") or name),
            int(length),
            [self._built(signal, draft) for signal in draft.signals if self._has_bits(signal)],
            comment=draft.comment,
            senders=self._long_names(draft.senders),
            cycle_time=cycle if cycle > 0 else None,
            is_extended_frame=extended or frame_id >> 11 > 0,
            is_fd=frame_format.endswith("CAN_FD"),
            strict=False,
            protocol="j1939" if is_j1939 else None,
        )
        self.lines[id(message)] = line
        return message

    def _multiplex(self, draft: _MessageDraft) -> None:
        """Give each multiplexed signal its multiplexer, where the file leaves no doubt of it."""
        marked = [(s, s.statement.fields[1]) for s in draft.signals if s.statement.fields[1]]
        tops = [signal.statement.fields[0] for signal, mark in marked if mark in ("M", "m")]
        for signal, mark in marked:
            if (digits := mark.strip("mM")) and not signal.multiplexer:
                signal.ids = [int(digits)]
                signal.multiplexer = tops[0] if len(tops) == 1 else None
        for signal in draft.signals:
            values, link, depth = 1, signal, 0
            while link.multiplexer in draft.named:
                values, link = values * len(link.ids), draft.named[link.multiplexer]
                if (depth := depth + 1) > 16:
                    raise self._problems.error(
                        signal.statement.line,
                        "its multiplexers form a circle, or nest over 16 deep. Fix SG_MUL_VAL_.",
                    )
            self._spend(signal.statement.line, values - 1)

    def _has_bits(self, draft: _SignalDraft) -> bool:
        name, mark, _, length, *_ = draft.statement.fields
        if int(length) or mark.endswith("M"):
            return True
        self._problems.warn(draft.statement.line, f"skipped {name}: it has 0 bits.")
        return False

    def _range(self, line: int, name: str, low: str, high: str) -> tuple[float | None, ...]:
        """None for both ends of a range that says nothing."""
        if not all(re.fullmatch(NUMBER, end) and abs(float(end)) < math.inf for end in (low, high)):
            self._problems.warn(line, f"the range of {name} is missing or absurd; it is not used.")
            return None, None
        if not (float(low) or float(high)):
            return None, None
        # Editors give a double the widest range there is, which overflows once it is scaled.
        return tuple(min(max(number(end), -_WIDEST), _WIDEST) for end in (low, high))

    def _built(self, draft: _SignalDraft, message: _MessageDraft) -> Signal:
        line, fields = draft.statement.line, draft.statement.fields
        name, mark, start, length, order, sign, scale, offset, low, high, unit, receivers = fields
        numbers = number(scale), number(offset)
        if not 0 < int(length) <= 16384 or int(start) > 16384 or max(map(abs, numbers)) > 1e300:
            raise self._problems.error(line, f"{name} has an impossible size or scale. Fix it.")
        if draft.is_float and int(length) not in (16, 32, 64):
            raise self._problems.error(line, f"the float {name} has {length} bits. Give 32 or 64.")
        limits = self._range(line, name, low, high)
        multiplexer = message.named.get(draft.multiplexer or "")
        initial = draft.attributes.get("GenSigStartValue", self._defaults.get("GenSigStartValue"))
        signal = Signal(
            _long_name(draft),
            int(start),
            int(length),
            "little_endian" if order == "1" else "big_endian",
            sign == "-",
            raw_initial=None if isinstance(initial, str) else initial,
            conversion=_conversion(*numbers, draft.choices, draft.is_float),
            minimum=limits[0],
            maximum=limits[1],
            unit=unit.replace('\\"', '"') or None,
            comment=draft.comment,
            receivers=self._long_names(receivers.replace(",", " ").split()),
            is_multiplexer=mark.endswith("M") or mark == "m",
            multiplexer_ids=draft.ids or None,
            multiplexer_signal=_long_name(multiplexer) if multiplexer else None,
        )
        self.lines[id(signal)] = line
        return signal


@lru_cache(maxsize=1024, typed=True)  # most signals of a large file share a few value tables
def _conversion(scale: float, offset: float, table: str, is_float: bool) -> BaseConversion:
    choices: Choices = OrderedDict(
        (int(raw), NamedSignalValue(int(raw), unquoted(text)))
        for written, text in _PAIR.findall(table)
        if abs(raw := number(written)) < 1e30
    )
    return BaseConversion.factory(scale, offset, choices or None, is_float)


def _long_name(draft: _SignalDraft) -> str:
    return str(draft.attributes.get("SystemSignalLongSymbol") or draft.statement.fields[0])


def _attribute(key: str, written: str) -> Attributes:
    name, given = unquoted(key), value(written)
    if name in _NUMERIC and isinstance(given, str):
        if not re.fullmatch(NUMBER, given):
            raise ValueError(f"{name} is not a number")
        given = number(given)
    if name in (*_NUMERIC, "VFrameFormat") and not isinstance(given, str) and abs(given) > 1e300:
        raise ValueError(f"{name} is too large")
    return {name: given}
