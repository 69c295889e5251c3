"""A calibration on standard output."""

from rich.text import Text

from hil.analysis.calibrate.document import VALUES
from hil.analysis.calibrate.fitting import Calibration
from hil.cli.output.terminal import table, terminal
from hil.report.comparison import quantity


def show_calibration(calibration: Calibration) -> None:
    console = terminal()
    for name, each in calibration.fitted.items():
        values = table("value", "before", "fitted", "±")
        for key, doubt in zip(VALUES, each.fit.doubt, strict=True):
            sizes = (getattr(each.before, key), getattr(each.fit.response, key), doubt)
            values.add_row(key, *(quantity(key, "" if key == "gain" else "s", s) for s in sizes))
        errors = table(f"RMS error of {each.answer}", "runs", "time", "before", "fitted")
        for label, own in (("used in the fit", each.used), ("held out", each.held_out)):
            if own:
                rms = (quantity(each.answer, each.unit, size) for size in (own.before, own.after))
                errors.add_row(label, ", ".join(map(str, own.runs)), f"{own.seconds:.1f} s", *rms)
        console.print(Text(name, "bold"), values, errors)
        console.print()
    for warning in calibration.warnings:
        console.print(f"warning: {warning}", style="yellow")
