"""What is measured of a drive that is no protocol's case, so that it can be compared."""

import numpy as np

from evaluation.comfort import comfort_curves
from evaluation.geometry import Side
from evaluation.protocol import Case, Manoeuvre, Rule
from evaluation.repeats import every_run
from evaluation.results import Limit
from evaluation.rules.cruising import judge_c1_c2
from evaluation.sheet import DataFault, InvalidRun, Sheet


class FreeDrive(Rule[Manoeuvre]):
    """It takes what the recording has, and never fails a run: nobody set it a task."""

    def __str__(self) -> str:
        return "C1, C2 and the least distances, for comparison only"

    def judge(self, sheet: Sheet, manoeuvre: Manoeuvre) -> None:
        trace = sheet.trace
        if "speed" in trace:
            self._comfort(sheet)
            sheet.measure(Limit("mean_speed", "m/s"), float(sheet.channel("speed").values.mean()))
        tyres = [trace[name] for side in Side if (name := f"dtle_{side}") in trace]
        if known := [tyre.measured().values for tyre in tyres if len(tyre.measured())]:
            sheet.measure(Limit("min_dtle", "m"), float(np.concatenate(known).min()))
        if "tv1_x" in trace and "tv1" in trace.targets and len(x := trace["tv1_x"].measured()):
            gap = x.values - trace.targets["tv1"].length / 2
            if gap[0] > 0:
                sheet.measure(Limit("min_gap", "m"), float(gap.min()))
        sheet.failures.clear()

    def _comfort(self, sheet: Sheet) -> None:
        try:
            for name in ("speed", "accel_x"):
                sheet.covering(name, sheet.channel(name).start, sheet.channel(name).end)
        except (DataFault, InvalidRun) as cause:
            sheet.notes.append(f"C1 and C2 were not measured: {cause}")
            return
        comfort = comfort_curves(sheet.channel("speed"), sheet.channel("accel_x"), sheet.settings)
        if len(comfort.c1.curve) and len(comfort.c2.curve):
            judge_c1_c2(sheet, comfort, 0.0)


def free_case(name: str) -> Case:
    return Case(name, Manoeuvre(), FreeDrive(), every_run(1), 0.0, "")
