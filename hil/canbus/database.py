"""The one loader for CAN databases."""

from pathlib import Path

import cantools
from cantools.database.can import Database, Signal
from cantools.database.errors import UnsupportedDatabaseFormatError

from hil.canbus.wiring import SignalLayout
from hil.errors import InputError
from hil.files.text import MEGABYTE, read_text

SIZE_LIMIT = 50 * MEGABYTE


def load_database(path: Path) -> Database:
    try:
        database = cantools.database.load_string(read_text(path, SIZE_LIMIT), "dbc", strict=False)
    except UnsupportedDatabaseFormatError as error:
        raise InputError(f"{path}: {error.e_dbc}. Mend that line.") from None
    assert isinstance(database, Database)
    return database


def signal_layout(signal: Signal) -> SignalLayout:
    return SignalLayout(
        signal.name,
        signal.start,
        signal.length,
        signal.byte_order == "big_endian",
        signal.is_signed,
        signal.is_float,
        signal.scale,
        signal.offset,
        signal.minimum,
        signal.maximum,
    )


def start_value(signal: Signal) -> float:
    """The raw value of a signal that nothing is mapped to."""
    return signal.raw_initial or 0


def named_values(signal: Signal) -> dict[str, float]:
    choices = dict(signal.choices or {})
    return {
        str(name): raw * signal.scale + signal.offset for raw, name in reversed(choices.items())
    }
