"""How a signal stands for a quantity: the same words in a bench file and a session file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import Field, model_validator

from evaluation.trace import Array
from hil.base.errors import suggest
from hil.base.files.schema import OneOrMore, Section
from hil.base.units import bare_unit, factor
from hil.schema.ranges import LARGEST

T = TypeVar("T", int, float)
Values = TypeVar("Values", float, Array)


class SignalMapping(Section):
    """quantity, in `unit` = signal × `scale` + `offset`; or the quantity is looked up in `table`.

    With `sign`, the signal is a magnitude, and that second signal reads `negative` below zero.
    """

    signal: str
    unit: str | None = None  # by default the signal's own
    scale: float = Field(default=1.0, ge=-LARGEST, le=LARGEST)
    offset: float = Field(default=0.0, ge=-LARGEST, le=LARGEST)
    sign: str | None = None
    negative: int = 1
    table: dict[str, float] | None = None  # signal's value, or its name: the quantity
    otherwise: float = 0.0  # for a value that is not in the table
    invalid: OneOrMore[str] = ()  # raw codes, or their names, that stand for no value

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, written: Any) -> Any:
        return {"signal": written} if isinstance(written, str) else written

    @model_validator(mode="after")
    def _consistent(self) -> "SignalMapping":
        if self.scale == 0:
            raise ValueError("scale cannot be 0. For a fixed value use constants.")
        if self.table is not None and (self.sign or self.scale != 1 or self.offset):
            raise ValueError("a table takes no scale, offset or sign. Keep one or the other.")
        return self

    def conversion(
        self, wanted: str, own_unit: str = "", names: Mapping[str, float] | None = None
    ) -> "Conversion":
        """Resolve against the quantity's unit, and the signal's own unit and named values.

        Raises ValueError with the remedy.
        """
        own_unit = own_unit if wanted and self.table is None else ""
        unit = bare_unit(own_unit if self.unit is None else self.unit)
        try:
            to_si = factor(unit, wanted) if unit else 1.0
        except ValueError as error:
            remedy = f" Give the unit of {self.signal} with `unit:`." if self.unit is None else ""
            raise ValueError(f"{error}{remedy}") from None
        if self.table is None:
            return Conversion(self.scale * to_si, self.offset * to_si)
        table = {value_of(key, names or {}): value * to_si for key, value in self.table.items()}
        return Conversion(table=table, otherwise=self.otherwise * to_si)

    def invalid_values(
        self, names: Mapping[str, T], from_code: Callable[[float], T]
    ) -> tuple[T, ...]:
        """Look each name in `invalid` up, and pass each code to `from_code`."""
        return tuple(
            names[w] if w in names else from_code(int(w) if w.isdecimal() else value_of(w, names))
            for w in self.invalid
        )


@dataclass(frozen=True)
class Conversion:
    """quantity in SI = signal × `gain` + `bias`, or `table[signal]`."""

    gain: float = 1.0
    bias: float = 0.0
    table: Mapping[float, float] | None = None
    otherwise: float = 0.0

    def quantity(self, signal: Values, negative: Values) -> Values:
        """Of one value or of an array. `negative` is 1 where the sign says so. NaN stays NaN."""
        if self.table is None:
            return signal * (1 - 2 * negative) * self.gain + self.bias
        found = self.otherwise + 0 * signal
        for written, meant in self.table.items():
            found = found * (abs(signal - written) >= 1e-6) + meant * (abs(signal - written) < 1e-6)
        return found


def value_of(written: str | float, names: Mapping[str, float]) -> float:
    """A signal's value, written as a number or by its name in the value table."""
    if written in names:
        return names[str(written)]
    try:
        return float(int(str(written), 0) if str(written).startswith("0x") else written)
    except ValueError:
        remedy = suggest(written, names)
        raise ValueError(f'the signal has no value "{written}". {remedy}') from None
