"""The colours of `euroncap-2026` as predictions, and what is left for the user to fill in."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from evaluation.grids import Cell, Colour, Range
from evaluation.manoeuvres.rear_end import RearEnd
from evaluation.protocols.euroncap import EURO_NCAP
from evaluation.protocols.euroncap.grids import ELK_RE, REAR_END
from evaluation.results import GridResult, ProtocolResult
from hil.base.errors import InputError
from hil.report.content import Report
from hil.report.euroncap.cells import Place, address, with_texts
from hil.report.euroncap.template import PARAMETERS, Block, Template, label
from hil.report.publish import folder_for
from hil.report.writing import write_whole
from hil.results.documents import Json
from hil.results.folder import REPORTS

FILE = "euroncap-prediction.xlsx"
METHODS = ("Prediction - Standard", "Prediction - Extended")
PERFORMANCE = "Extended range performance"
PEDESTRIANS = "FC - Ped & Cyc pred."
MOST_NAMED = 8  # in one line of advice


@dataclass(frozen=True)
class Prediction:
    content: bytes
    written: int  # cells of the grids
    empty: tuple[str, ...]  # open cells, by case id
    kept: tuple[str, ...]  # cells that keep the user's entry: they are open, or hold a formula
    replaced: tuple[str, ...]  # the user's entries that gave way, each with both texts
    advice: tuple[str, ...]

    def as_json(self) -> Json:
        return {key: value for key, value in vars(self).items() if key != "content"}

    def lines(self) -> Iterator[str]:
        yield f"{FILE}: {self.written} cells of the grids are filled in."
        for text, names in (
            ("Left empty, since they have no result", self.empty),
            ("Left with the template's entry", self.kept),
            ("The template's entries were replaced", self.replaced),
        ):
            if names:
                yield f"{text} ({len(names)}): {_some(names)}"
        yield from self.advice


def scenario_of(grid_name: str) -> str:
    """The two overtaking grids of a target share their input parameters and their score."""
    return grid_name.replace("OvU", "Ov").replace("OvI", "Ov")


def write_prediction(report: Report, template: Path, out: Path | None) -> tuple[Path, Prediction]:
    """Into the folder of the reports. Nothing is written if the template is refused."""
    prediction = predict(report.results, template, report.path)
    folder = folder_for(report.path, out)
    for path in (folder / name for name in (FILE, *REPORTS)):
        if path.exists() and path.samefile(template):
            raise InputError(
                f"--template: {path} would be overwritten. Rename it, or give --out another place."
            )
    write_whole(folder / FILE, prediction.content)
    return folder / FILE, prediction


def predict(results: Sequence[ProtocolResult], template: Path, source: Path) -> Prediction:
    for result in results:
        if result.id == EURO_NCAP.id and result.grids:
            return _Filling(Template(template), result).finish()
    raise InputError(f"--template: {source} has no results of {EURO_NCAP.id}. Leave it out.")


class _Filling:
    def __init__(self, template: Template, result: ProtocolResult) -> None:
        self._template, self._result = template, result
        self._texts: dict[str, dict[Place, str]] = defaultdict(dict)
        self._drives = {case.id: case.manoeuvre for case in EURO_NCAP.cases}
        self._written = 0
        self._empty: list[Cell] = []
        self._kept: list[str] = []
        self._replaced: list[str] = []
        self._advice: list[str] = []

    def finish(self) -> Prediction:
        for scored in self._result.grids:
            self._fill(scored)
        advice = (*self._advice, *self._still_to_do())
        return Prediction(
            with_texts(self._template.content, self._texts),
            self._written,
            tuple(cell.id for cell in self._empty),
            *map(tuple, (self._kept, self._replaced, advice)),
        )

    def _fill(self, scored: GridResult) -> None:
        grid = scored.grid
        sheet = "LDC - Single Veh pred." if grid is ELK_RE else "LDC - Car & PTW pred."
        block = self._template.block_of("FC - Car & PTW pred." if grid in REAR_END else sheet, grid)
        by_warning = grid.half_for_warning and self._claims_warning(scored)
        for cell in grid.cells:
            place = block.place(cell.speed_kmh, cell.column)
            if colour := scored.colours.get(cell.id):
                if grid.half_for_warning and cell.range is Range.EXTENDED:
                    colour = _as_claimed(colour, by_warning)
                self._written += self._put(block.sheet, place, colour.capitalize(), cell.id)
            elif self._template.value(block.sheet, place) is None:
                self._empty.append(cell)
            else:
                self._kept.append(cell.id)
        self._fill_functions(scored, block)

    def _fill_functions(self, scored: GridResult, block: Block) -> None:
        """Rows that the maker may meet with AEB or FCW say which of the two was driven."""
        for cell in (cell for cell in scored.grid.cells if cell.id in scored.colours):
            drive = self._drives[cell.id]
            if isinstance(drive, RearEnd) and drive.fcw and "function" in block.headings:
                place = block.rows[cell.speed_kmh], block.headings["function"]
                function = "FCW" if drive.robot_brakes(self._result.settings) else "AEB"
                if place not in self._texts[block.sheet]:
                    name = f"the function of {scored.grid.name} at {cell.speed_kmh:g} km/h"
                    self._put(block.sheet, place, function, name)

    def _put(self, sheet: str, place: Place, text: str, name: str) -> bool:
        if self._template.has_formula(sheet, place):
            self._kept.append(name)
            self._advice.append(f"{name} is {text}, but {address(place)} keeps its formula.")
            return False
        before = self._template.value(sheet, place)
        if label(before) not in ("", label(text)):
            self._replaced.append(f"{name}: {before} → {text}")
        self._texts[sheet][place] = text
        return True

    def _claims_warning(self, scored: GridResult) -> bool:
        """The user's own choice between ELK and LDW holds. Without one, the better is written."""
        name, better = scored.grid.name, "LDW" if scored.by_warning else "ELK"
        place = self._template.parameter(name, PERFORMANCE)
        stated = label(self._template.value(PARAMETERS, place)).upper()
        if not any(cell.id in scored.colours for cell in scored.grid.cells_in(Range.EXTENDED)):
            return False
        if not stated:
            self._put(PARAMETERS, place, better, PERFORMANCE)
        elif stated != better:
            self._advice.append(
                f'"{PERFORMANCE}" is {stated} in the template, and the score here is for {better}.'
            )
        return (stated or better) == "LDW"

    def _still_to_do(self) -> Iterator[str]:
        template = self._template
        if blank := [cell for cell in self._empty if cell.range is Range.EXTENDED]:
            yield (
                f"Take care: the calculator counts an empty cell of an extended range as passed. "
                f"Drive those {len(blank)}, or enter Red."
            )
        scenarios = dict.fromkeys(scenario_of(each.grid.name) for each in self._result.grids)
        unstated = [
            scenario
            for scenario in scenarios
            for places in ([template.parameter(scenario, method) for method in METHODS],)
            if any(label(template.value(PARAMETERS, place)) in ("", "n/a") for place in places)
        ]
        if unstated:
            yield (
                f'The calculator gives 0 until "{PARAMETERS}" says how these are predicted: '
                f"{', '.join(unstated)}. This bench is not qualified for virtual testing (VTA)."
            )
        if not all(map(self._avoids_pedestrian, ("CPNA day", "CPNA night"))):
            yield (
                "The calculator gives no frontal points until CPNA day and CPNA night are Green "
                f'at 10 km/h and 75 %, in "{PEDESTRIANS}". This bench does not test them.'
            )
        left = Counter(s for s, place in template.empty_inputs() if place not in self._texts[s])
        if left:
            listed = ", ".join(f'"{sheet}" {cells}' for sheet, cells in left.items())
            yield f"Empty cells for you to fill in, by sheet: {listed}."
        if any("robust" in sheet for sheet in left):
            yield "The calculator stops at a scenario with no robustness entry. Enter YES or NO."

    def _avoids_pedestrian(self, name: str) -> bool:
        block = self._template.block(PEDESTRIANS, name, "%")
        listed = 10 in block.rows and 75 in block.columns
        return listed and label(self._template.value(PEDESTRIANS, block.place(10, 75))) == "green"


def _as_claimed(colour: Colour, by_warning: bool) -> Colour:
    """The calculator takes any colour but red as a pass of the function that is claimed."""
    if by_warning:
        return Colour.RED if colour is Colour.RED else Colour.ORANGE
    return Colour.GREEN if colour is Colour.GREEN else Colour.RED


def _some(names: Sequence[str]) -> str:
    more = f", and {len(names) - MOST_NAMED} more (--json has all)" * (len(names) > MOST_NAMED)
    return ", ".join(names[:MOST_NAMED]) + more
