"""The keys of a suite file: what to test, whatever the bench."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from hil.base.files.schema import OneOrMore, Section
from hil.schema.faults import MOST_FAULTS, FaultSection

FORMAT = 1
MOST_POINTS = 10_000  # of one matrix
MOST_OWN_CASES = 1000
Seed = Annotated[int, Field(ge=0)]


class ExperimentSection(Section):
    """Runs outside the protocol's conditions. They never enter its score."""

    cases: OneOrMore[str] = ()  # by default the suite's


class MatrixSection(ExperimentSection):
    vary: dict[str, OneOrMore[Any]] = Field(default_factory=dict)
    seeds: OneOrMore[Seed] = ()  # by default the campaign's
    repeats: int = Field(default=0, ge=0, le=10_000)

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        sizes = [len(values) for values in self.vary.values()]
        if not sizes and not self.seeds:
            raise ValueError("nothing varies. Add vary or seeds.")
        if not all(0 < size <= 200 for size in sizes):
            raise ValueError("give each parameter 1 to 200 values.")
        if (points := math.prod(sizes) * max(len(self.seeds), 1)) > MOST_POINTS:
            raise ValueError(f"{points:,} points are over the limit of {MOST_POINTS:,}. Vary less.")
        return self


class SearchSection(ExperimentSection):
    parameter: str
    between: tuple[float, float]
    step: float = Field(gt=0)
    probes: int = Field(default=5, ge=2, le=100)  # evenly spaced, before any bisection

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        low, high = self.between
        if not 1 - 1e-9 <= (high - low) / self.step <= 1e6:
            raise ValueError("write between as [lowest, highest], 1 to 1,000,000 steps apart.")
        return self


class StudySection(ExperimentSection):
    draws: int = Field(default=30, ge=1, le=10_000)
    vehicle: bool = False  # each draw also has its own gain, delay and lag of steering and drive


class FaultsSection(ExperimentSection):
    inject: OneOrMore[FaultSection] = Field(min_length=1, max_length=MOST_FAULTS)
    repeats: int = Field(default=0, ge=0, le=10_000)


class SuiteFile(Section):
    format: int = FORMAT
    description: str = ""
    protocols: OneOrMore[str] = ()
    id: str | None = None  # of the protocol that `own_cases` make; by default the file's name
    vehicle: Literal["car", "van"] | None = None  # of `own_cases`, on a bench that names none
    own_cases: dict[str, Any] = Field(default_factory=dict, max_length=MOST_OWN_CASES)
    cases: OneOrMore[str] = ()
    settings: dict[str, Any] | None = None
    declared: dict[str, Any] | None = None
    seed: Seed = 1
    repeats: int = Field(default=0, ge=0, le=10_000)  # the fewest valid runs of each case
    every_run: bool = False
    score: bool = True  # drive the protocols' own runs
    matrix: dict[str, MatrixSection] = Field(default_factory=dict)
    search: dict[str, SearchSection] = Field(default_factory=dict)
    study: dict[str, StudySection] = Field(default_factory=dict)
    faults: dict[str, FaultsSection] = Field(default_factory=dict)

    @field_validator("matrix", "search", "study", "faults")
    @classmethod
    def _names_suit_folders(cls, sections: dict[str, Any]) -> dict[str, Any]:
        for name in sections:
            if not re.fullmatch(r"[\w-]{1,40}", name):
                raise ValueError(f'"{name}" names a folder. Use up to 40 letters, digits, - or _.')
        return sections
