"""What is measured of a drive that is no protocol's case, so that it can be compared."""

import numpy as np

from evaluation.comfort import comfort_curves
from evaluation.geometry import Footprint, Side
from evaluation.protocol import Case, Manoeuvre, Rule
from evaluation.repeats import every_run
from evaluation.results import ROUNDING, Limit
from evaluation.rules.cruising import judge_c1_c2
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.trace import Channel


class FreeDrive(Rule[Manoeuvre]):
    """It takes what the recording has, and fails a run for contact alone."""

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
        sheet.failures.clear()  # nobody asked this drive to keep within C1 and C2
        if "tv1_x" in trace and "tv1" in trace.targets:
            self._gap(sheet, trace["tv1_x"].measured(), trace.targets["tv1"])

    def _gap(self, sheet: Sheet, x: Channel, size: Footprint) -> None:
        """To a target ahead, for as long as it is in the ego's way."""
        if "tv1_y" in sheet.trace and len(y := sheet.trace["tv1_y"].measured()):
            x = x.take(abs(y.on(x).values) < size.width)
        gap = x.values[x.values > 0] - size.length / 2
        if gap.size and sheet.measure(Limit("min_gap", "m", low=0.0), gap.min()).value <= ROUNDING:
            sheet.fail("contact with the target")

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
