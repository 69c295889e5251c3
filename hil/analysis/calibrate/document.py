"""A calibration as a vehicle file, and as JSON."""

import math
from dataclasses import asdict

import yaml

from hil.analysis.calibrate.fitting import Calibration, Fitted
from hil.results.documents import Json
from hil.schema.vehicle import FORMAT

VALUES = ("gain", "delay", "lag")


def vehicle_file(calibration: Calibration) -> str:
    """Every value is written out, so that a later built-in vehicle cannot change it."""

    def rounded(value: object) -> object:
        if isinstance(value, dict):
            return {key: rounded(inner) for key, inner in value.items()}
        return round(value, 6) if isinstance(value, float) else value

    origin: Json = {"session": calibration.session.name}
    if "steering" in calibration.fitted:
        origin["steer_request"] = str(calibration.steering)
    origin["fitted"] = {
        name: {
            "answer": each.answer,
            "rms": each.used.after,
            "held_out_rms": each.held_out and each.held_out.after,
            "uncertainty": {
                n: float(d) for n, d in zip(VALUES, each.fit.doubt, strict=True) if math.isfinite(d)
            },
        }
        for name, each in calibration.fitted.items()
    }
    content = {"format": FORMAT, "vehicle": asdict(calibration.vehicle), "calibration": origin}
    return yaml.safe_dump(rounded(content), sort_keys=False, allow_unicode=True)


def calibration_json(calibration: Calibration) -> Json:
    fitted = {name: calibration.fitted.get(name) for name in ("steering", "drive")}
    return {
        "format": 1,
        **{name: each and _fitted(each) for name, each in fitted.items()},
        "warnings": list(calibration.warnings),
    }


def _fitted(each: Fitted) -> Json:
    return {
        **{name: getattr(each.fit.response, name) for name in VALUES},
        "uncertainty": dict(zip(VALUES, each.fit.doubt, strict=True)),
        "answer": each.answer,
        "unit": each.unit,
        "used": asdict(each.used),
        "held_out": each.held_out and asdict(each.held_out),
    }
