"""A SCPI session through pyvisa."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import cast

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.resources import MessageBasedResource, SerialInstrument, TCPIPSocket

from hil.base.errors import BenchError
from hil.schema.bench.instruments import InstrumentSection

CHUNK = 1 << 20  # bytes
LINE_ENDS = {"lf": "\n", "crlf": "\r\n", "cr": "\r"}


class Scpi:
    """A session with an instrument whose `*IDN?` names one of `models`.

    After an exchange that did not finish it refuses every other: a late reply would pass for the
    next answer. Open a new session.
    """

    def __init__(self, section: InstrumentSection, name: str, models: Sequence[str]) -> None:
        self.name = f"the {name} at {section.resource}"
        self._section = section
        self._fault: str | None = None
        with self._guard("opening"):
            resource = pyvisa.ResourceManager(section.visa_library).open_resource(
                section.resource,
                open_timeout=round(section.timeout * 1000),
                timeout=section.timeout * 1000,
                read_termination=LINE_ENDS[section.line_end][-1],
                write_termination=LINE_ENDS[section.line_end],
            )
        self._resource = cast(MessageBasedResource, resource)
        # USB, GPIB and VXI-11 mark a message's end, and keep an unread reply for the next session.
        self._framed = not isinstance(resource, TCPIPSocket | SerialInstrument)
        try:
            if section.baud_rate and isinstance(resource, SerialInstrument):
                with self._guard("setting baud_rate"):
                    resource.baud_rate = section.baud_rate
            if self._framed:
                with suppress(Exception):  # not every back end has a device clear
                    resource.clear()
            identity = self.query("*IDN?")
            if not any(model.upper() in identity.upper() for model in models):
                raise BenchError(
                    f"{self.name} says it is {identity[:80]!r}, not {' or '.join(models)}. "
                    "Check `resource` and `driver`."
                )
            if section.error_queue:
                self._clear_error_queue()
        except BaseException:
            self.close()
            raise

    def query(self, command: str, patience: float = 0.0) -> str:
        """`patience` is how many seconds more than the timeout this answer may take."""
        with self._guard(command):
            if patience:
                self._resource.timeout = (self._section.timeout + patience) * 1000
            # An empty line is the line feed that some instruments put after a block.
            answer = self._resource.query(command).strip() or self._resource.read().strip()
            if patience:
                self._resource.timeout = self._section.timeout * 1000
            return answer

    def number(self, command: str, unit: str = "") -> float:
        """The answer may end in `unit`, as some instruments' do."""
        answer = self.query(command)
        with self._guard(command):
            value = float(answer.removesuffix(unit))
            if not abs(value) < 9e37:  # SCPI's infinity and not-a-number
                raise ValueError(f"{answer} is not a reading")
            return value

    def command(self, *commands: str) -> None:
        """Send each command, and raise if the instrument's error queue objects."""
        for command in commands:
            if self._section.error_queue:
                # One message spares a socket the 40 ms that two writes in a row can stall for.
                self._require_no_error(f"{command};:SYST:ERR?", f"refuses {command}")
            else:
                with self._guard(command):
                    self._resource.write(command)

    def check_errors(self, activity: str) -> None:
        if self._section.error_queue:
            self._require_no_error("SYST:ERR?", f"reports an error in {activity}")

    def block(self, command: str) -> bytes:
        """A definite-length block. It may hold any byte, and a line feed may follow it or not."""
        resource = self._resource
        with self._guard(command):
            resource.write(command)
            resource.set_visa_attribute(ResourceAttribute.termchar_enabled, False)
            data = bytearray()
            while len(data) < (end := _block_end(data)):
                if self._framed:
                    data += resource.read_raw(CHUNK)
                else:
                    data += resource.read_bytes(end - len(data), CHUNK)
                if data[:1].isspace():
                    data = data.lstrip()
            resource.set_visa_attribute(ResourceAttribute.termchar_enabled, True)
            return bytes(data[2 + int(data[1:2]) : end])

    def close(self) -> None:
        with suppress(Exception):
            self._resource.close()

    def _clear_error_queue(self) -> None:
        try:
            self.command("*CLS")
        except BenchError as error:
            raise BenchError(
                f"{str(error).removesuffix('.')}. If it has no SYST:ERR?, set `error_queue: false`."
            ) from None

    def _require_no_error(self, query: str, complaint: str) -> None:
        answer = self.query(query)
        with self._guard(query):
            code = int(answer.partition(",")[0])
        if -200 < code <= -100:  # SCPI's command errors: it was not understood
            raise BenchError(
                f"{self.name} {complaint}: {answer}. Check the command in the instrument's manual."
            )
        if code:
            raise BenchError(f"{self.name} {complaint}: {answer}")

    @contextmanager
    def _guard(self, action: str) -> Iterator[None]:
        if self._fault:
            raise BenchError(self._fault)
        self._fault = f"{self.name} was interrupted in {action}"  # stands if Ctrl-C ends this
        try:
            yield
        except Exception as error:  # pyvisa-py raises bare Exception for a refused connection
            late = getattr(error, "error_code", None) == StatusCode.error_timeout
            cause = f"timed out on {action}" if late else f"failed on {action}: {error}"
            self._fault = f"{self.name} {cause}"
            raise BenchError(self._fault) from None
        self._fault = None


def _block_end(data: bytearray) -> int:
    """How many bytes a block has at least, by as much of its header as has come."""
    if len(data) < 2:
        return 2
    if data[:1] != b"#":
        raise ValueError("the answer is not a block")
    header = 2 + int(data[1:2])
    return header if len(data) < header else header + int(data[2:header])
