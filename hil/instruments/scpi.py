"""A SCPI session through pyvisa."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import cast

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.resources import MessageBasedResource

from hil.config.instruments import InstrumentSection
from hil.errors import BenchError


class Scpi:
    """Every command goes out with a query in the same message.

    That confirms it, and spares a socket the 40 ms that two writes in a row can stall for.
    """

    def __init__(self, section: InstrumentSection, name: str) -> None:
        self.name = f"the {name} at {section.resource}"
        self._fault: BenchError | None = None
        with self._guard("opening"):
            resource = pyvisa.ResourceManager(section.visa_library).open_resource(
                section.resource,
                open_timeout=round(section.timeout * 1000),
                timeout=section.timeout * 1000,
                read_termination="\n",
                write_termination="\n",
            )
        self._resource = cast(MessageBasedResource, resource)

    def query(self, command: str) -> str:
        with self._guard(command):
            # An empty line is the line feed that some instruments put after a block.
            return self._resource.query(command).strip() or self._resource.read().strip()

    def command(self, command: str) -> None:
        """Send a command and raise if the instrument's error queue objects."""
        answer = self.query(f"{command};:SYST:ERR?")
        if answer.partition(",")[0].lstrip("+") != "0":
            raise BenchError(f"{self.name} refuses {command}: {answer}")

    def block(self, command: str) -> bytes:
        """A definite-length block, read by its length since it may hold any byte."""
        resource = self._resource
        with self._guard(command):
            resource.write(command)
            resource.set_visa_attribute(ResourceAttribute.termchar_enabled, False)
            mark = resource.read_bytes(1).strip() or resource.read_bytes(1)
            if mark != b"#":
                raise ValueError("the answer is not a block")
            length = int(resource.read_bytes(int(resource.read_bytes(1))))
            data = resource.read_bytes(length, chunk_size=1 << 20) if length else b""
            resource.set_visa_attribute(ResourceAttribute.termchar_enabled, True)
            return data

    def close(self) -> None:
        with suppress(Exception):
            self._resource.close()

    @contextmanager
    def _guard(self, action: str) -> Iterator[None]:
        """After a fault the session stays unusable: a late reply would pass for the next answer."""
        if self._fault:
            raise self._fault
        try:
            yield
        except Exception as error:  # pyvisa-py raises bare Exception for a refused connection
            late = getattr(error, "error_code", None) == StatusCode.error_timeout
            cause = f"timed out on {action}" if late else f"failed on {action}: {error}"
            self._fault = BenchError(f"{self.name} {cause}")
            raise self._fault from None
