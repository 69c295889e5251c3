"""A protocol that is not in the catalogue, and so carries its own definition."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from evaluation.protocol import Protocol

FORMAT = 1  # of a definition


class DefinedBy(StrEnum):
    """The `kind` of a definition."""

    CASES = "cases"  # a suite's `own_cases`: data, which is all there is to it
    PYTHON = "python"  # a file of code, with an outline of its protocol
    TESTS = "tests"  # an outline alone: the tests that gave the verdicts are not the campaign's


@dataclass(frozen=True)
class OwnProtocol(Protocol):
    #: In JSON's types. `campaign.json` holds it as `protocols.ID.definition`.
    definition: Mapping[str, Any] = field(default_factory=dict, kw_only=True, compare=False)
    #: The text of its Python file, if that has been run in this process.
    code: str = field(default="", kw_only=True, compare=False, repr=False)
