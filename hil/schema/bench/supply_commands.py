"""The SCPI commands of a supply, as a bench file or a built-in driver gives them."""

import re

from pydantic import Field, ValidationInfo, field_validator

from hil.base.files.schema import OneOrMore, Section

_PLACEHOLDER = re.compile(r"\{(channel(?=\})|volts|amps)(?::(?:\.\d)?[fg])?\}")
_ARGUMENT = re.compile(r"\s*([^\sA-Z:*]|(ON|OFF|CH\d)\s*$)", re.IGNORECASE)
_SETTINGS = ("connect", "select", "set_level", "switch_on", "switch_off")
_QUERIES = ("measure_volts", "measure_amps")


class SupplyCommands(Section):
    """`{channel}` may stand in any command, `{volts}` and `{amps}` in `set_level`."""

    identity: str = Field(min_length=2)  # a part of the answer to *IDN?
    connect: OneOrMore[str] = ()  # once in each session
    select: OneOrMore[str] = ()  # before each of those below
    set_level: OneOrMore[str]
    switch_on: OneOrMore[str] = Field(min_length=1)
    switch_off: OneOrMore[str] = Field(min_length=1)
    measure_volts: str
    measure_amps: str

    def without_channel(self) -> list[str]:
        """The keys whose commands would go to whichever channel the supply has selected."""
        if "{channel}" in "".join(self.select):
            return []
        keys = ("set_level", "switch_on", "switch_off", *_QUERIES)
        return [key for key in keys if "{channel}" not in "".join(getattr(self, key))]

    @field_validator(*_SETTINGS)
    @classmethod
    def _set_and_ask_nothing(
        cls, commands: tuple[str, ...], info: ValidationInfo
    ) -> tuple[str, ...]:
        level = ("volts", "amps") if info.field_name == "set_level" else ()
        used = {name for command in commands for name in _placeholders(command, level)}
        for name in sorted(set(level) - used):
            raise ValueError(f"no command sets the {name}. Add one with {{{name}}} in it.")
        for command in commands:
            if "?" in command:
                raise ValueError(
                    f'the answer to "{command}" would pass for a measurement. Remove the query.'
                )
        return commands

    @field_validator(*_QUERIES)
    @classmethod
    def _ask_once(cls, query: str) -> str:
        _placeholders(query, ())
        if query.count("?") != 1:
            raise ValueError(f'"{query}" is not one query. Write it with one "?".')
        return query


def _placeholders(command: str, level: tuple[str, ...]) -> set[str]:
    """Those in a command. Raises ValueError for a command that must not be sent."""
    if not (command.strip() and command.isascii() and command.isprintable()):
        raise ValueError(f"{command!r} is no command. Write one line in ASCII, or a list of them.")
    if _ARGUMENT.match(command):  # in [a, b], YAML ends an item at each comma
        raise ValueError(f'"{command}" is only a part of a command. Put the whole of it in quotes.')
    if "*RST" in command.upper():
        raise ValueError("*RST would cut the power of every channel. Remove it.")
    used, allowed = set(_PLACEHOLDER.findall(command)), ("channel", *level)
    if used - set(allowed) or re.search("[{}]", _PLACEHOLDER.sub("", command)):
        choices = ", ".join(f"{{{name}}}" for name in allowed)
        raise ValueError(f'"{command}" has braces that stand for nothing here. Use {choices}.')
    return used
