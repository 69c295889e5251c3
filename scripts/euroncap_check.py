"""Hold the points of euroncap-2026 against Euro NCAP's own calculator.

Without arguments it checks 20 seeded random grids. Run it in an environment that has adas-hil
installed. The calculator needs an older pandas, so it gets its own, in .venv-euroncap.
"""

import argparse
import io
import json
import math
import os
import random
import subprocess
import sys
import tempfile
import venv
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import openpyxl

from evaluation import ProtocolResult, RunResult, Settings, Verdict, score
from evaluation.grids import Cell, Colour, Grid, Range, round_points
from evaluation.protocols.euroncap import EURO_NCAP
from evaluation.protocols.euroncap.grids import REAR_END, SLOW_CCRS
from hil.base.errors import HilError
from hil.report.content import gather
from hil.report.euroncap.prediction import METHODS, PEDESTRIANS, predict, scenario_of
from hil.report.euroncap.template import PARAMETERS, Template

ROOT = Path(__file__).resolve().parent.parent
CALCULATOR = "euroncap-rating-2026==5.4.9"
ANSWERS = ROOT / "tests" / "evaluation" / "euroncap_answers.json"
SEEDS = range(20)
Points = dict[str, list[float]]  # by scenario: of the standard and of the extended range


def random_colours(seed: int) -> dict[str, Colour]:
    """Each extended range is at a step or one cell short of it. Two seeds miss the prerequisite."""
    chance, colours = random.Random(seed), dict[str, Colour]()
    for index, grid in enumerate(EURO_NCAP.grids):
        green = (1.0, 0.0, 0.15, 0.5, 0.85)[(seed + index) % 5]
        for cell in grid.cells_in(Range.STANDARD):
            worse = chance.choice([*_between(cell), Colour.RED])
            colours[cell.id] = Colour.GREEN if chance.random() < green else worse
        colours |= _extended(grid, seed + index, chance)
    colours |= dict.fromkeys(SLOW_CCRS, Colour.GREEN)
    return colours | ({chance.choice(SLOW_CCRS): Colour.RED} if seed % 10 == 9 else {})


def _between(cell: Cell) -> list[Colour]:
    """The colours between green and red that the workbook offers for a rear-end cell."""
    count = min(max(round(cell.speed_kmh / 10) - 2, 0), 3) if cell.grid in REAR_END else 0
    return [Colour.BROWN, Colour.ORANGE, Colour.YELLOW][:count]


def _extended(grid: Grid, turn: int, chance: random.Random) -> dict[str, Colour]:
    cells = chance.sample(grid.cells_in(Range.EXTENDED), len(grid.cells_in(Range.EXTENDED)))
    edges = [0, *(math.ceil(s * len(cells)) - short for s in (0.5, 0.75, 1) for short in (1, 0))]
    colours = dict.fromkeys((cell.id for cell in cells), Colour.RED)
    passed = cells[: edges[turn % 7]]
    colours |= {cell.id: chance.choice([Colour.GREEN, *_between(cell)]) for cell in passed}
    if grid.half_for_warning:
        steered = edges[(0, 2, 6)[turn % 3]]
        colours |= {cell.id: Colour.ORANGE for cell in passed[steered:]}
    return colours


def scored(colours: Mapping[str, Colour]) -> ProtocolResult:
    """As if each of these cells had one run, of its colour."""
    runs = {
        case_id: [
            RunResult(Verdict.PASS, "")
            if colour is Colour.GREEN
            else RunResult(Verdict.FAIL, colour, facts={colour: True})
        ]
        for case_id, colour in colours.items()
    }
    return score(EURO_NCAP, runs, Settings())


def our_points(result: ProtocolResult) -> Points:
    sums: Points = defaultdict(lambda: [0.0, 0.0])
    for each in result.grids:
        for index, part in enumerate(each.ranges):
            sums[scenario_of(each.grid.name)][index] += part.points
    return {scenario: [round_points(each) for each in both] for scenario, both in sums.items()}


def install(home: Path) -> Path:
    programs = home / ("Scripts" if os.name == "nt" else "bin")
    if not (programs / "python").exists() and not (programs / "python.exe").exists():
        venv.create(home, with_pip=True)
    pip = [str(programs / "python"), "-m", "pip", "install", "-q", "--disable-pip-version-check"]
    if subprocess.call([*pip, CALCULATOR, "pandas<3"]):
        sys.exit("The calculator could not be installed; pip's message is above.")
    return programs / "euroncap_rating_2026"


def call(program: Path, folder: Path, command: str, workbook: Path | None = None) -> Path:
    """Gives the workbook that the command wrote."""
    (out := folder / command).mkdir()
    given = ["-i", str(workbook), "-o", str(out)] if workbook else []
    done = subprocess.run(
        [str(program), "crash_avoidance", command, *given], cwd=out, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"The calculator's {command} failed:\n{done.stdout}{done.stderr}")
    return next(out.glob("*.xlsx"))


def complete(path: Path) -> None:
    """Enter what `hil report` leaves to the user, so that the grids alone decide their points."""
    template = Template(path)
    book = openpyxl.load_workbook(io.BytesIO(template.content))
    for sheet, place in template.empty_inputs():
        if sheet.endswith("pred.") and not sheet.startswith(("LSC", PEDESTRIANS)):
            book[sheet].cell(*place, "NO" if "robust" in sheet else "Red")
    for scenario in {scenario_of(grid.name) for grid in EURO_NCAP.grids}:
        for method in METHODS:
            book[PARAMETERS].cell(*template.parameter(scenario, method), "Self claimed")
    for name in ("CPNA day", "CPNA night"):
        book[PEDESTRIANS].cell(*template.block(PEDESTRIANS, name, "%").place(10, 75), "Green")
    book.save(path)


def their_points(program: Path, template: Path, result: ProtocolResult) -> Points:
    with tempfile.TemporaryDirectory() as scratch:
        folder, filled = Path(scratch), Path(scratch, "filled.xlsx")
        filled.write_bytes(predict([result], template, folder).content)
        complete(filled)
        report = call(program, folder, "compute-score", call(program, folder, "preprocess", filled))
        headings, *rows = openpyxl.load_workbook(report)["Scenario Scores"].values
    points: Points = defaultdict(list)
    scenario = ""
    for row in (dict(zip(headings, row, strict=True)) for row in rows):
        scenario = row["Scenario"] or scenario
        if row["Layer"] in ("Standard", "Extended"):
            points[scenario].append(float(row["Score"]))
    return {scenario: points[scenario] for scenario in our_points(result)}


def agrees(name: object, result: ProtocolResult, theirs: Points) -> bool:
    ours = our_points(result)
    wrong = [f"{s}: {ours[s]} here, {theirs[s]} there" for s in ours if ours[s] != theirs[s]]
    total = round_points(sum(map(sum, theirs.values())))
    said = "; ".join(wrong) or f"all {2 * len(ours)} ranges agree"
    print(f"{name}: {said}. {result.points:g} points; the calculator's add up to {total:g}")
    return not wrong


def letters(result: ProtocolResult) -> dict[str, str]:
    """Each grid's colours, row by row."""
    return {
        each.grid.name: "".join(each.colours[cell.id][0] for cell in each.grid.cells)
        for each in result.grids
    }


def results_of(source: Path) -> ProtocolResult:
    try:
        found = [result for result in gather(source).results if result.id == EURO_NCAP.id]
    except HilError as error:
        sys.exit(str(error))
    return found[0] if found else sys.exit(f"{source} has no results of {EURO_NCAP.id}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", type=Path, help="results folders or session files")
    parser.add_argument("--venv", type=Path, default=ROOT / ".venv-euroncap")
    parser.add_argument("--keep", action="store_true", help=f"store the answers in {ANSWERS.name}")
    options = parser.parse_args()
    if options.keep and options.sources:
        parser.error("--keep is for the random grids")
    results = {str(source): results_of(source) for source in options.sources}
    results = results or {f"seed {seed}": scored(random_colours(seed)) for seed in SEEDS}
    program, answers, agreed = install(options.venv.resolve()), [], []
    with tempfile.TemporaryDirectory() as scratch:
        template = call(program, Path(scratch), "generate-template")
        for name, result in results.items():
            answers.append(their_points(program, template, result))
            agreed.append(agrees(name, result, answers[-1]))
    if options.keep:
        pairs = zip(results.values(), answers, strict=True)
        lines = (json.dumps({"colours": letters(r), "points": points}) for r, points in pairs)
        listed = ",\n".join(lines)
        ANSWERS.write_text(f'{{"calculator": "{CALCULATOR}", "answers": [\n{listed}\n]}}\n')
    print(f"{sum(agreed)} of {len(agreed)} agree with {CALCULATOR}")
    sys.exit(not all(agreed))


if __name__ == "__main__":
    main()
