"""Runs written as loggers write them, from the formats' descriptions and apart from the readers."""

import math
import struct
from pathlib import Path

import numpy as np
import yaml
from asammdf import MDF, Signal

from hil.analysis.sources import open_source
from hil.track.inspection import summarise
from hil.track.sessions.session import load_session
from tests.evaluation.drift_traces import drift

HOME = (29.6, -106.3)
#: Made-up files in the forms that other tools write.
FOREIGN = Path(__file__).parent / "foreign"


def columns_of(trace):
    """A trace whose channels share their stamps, as columns."""
    return {"time": trace["speed"].time} | {n: c.values for n, c in trace.channels.items()}


def ldp_columns(**changes):
    """An LDP run to the left whose lowest DTLE is -0.1 m."""
    return columns_of(drift(lowest=-0.1, **changes))


def csv_text(columns):
    def cell(value):
        return value if isinstance(value, str) else f"{value:.12g}"

    rows = (",".join(map(cell, row)) for row in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows]) + "\n"


def vbo_text(time, columns, start=12 * 3600.0, header=None, units=()):
    def clock(seconds):
        minutes, rest = divmod(round(seconds, 3) % 86400, 60)
        return f"{minutes // 60:02.0f}{minutes % 60:02.0f}{rest:06.3f}"

    rows = (
        " ".join(["012", clock(start + moment), *(f"{value:+016.9f}" for value in row)])
        for moment, *row in zip(time, *columns.values(), strict=True)
    )
    return "\r\n".join(
        [
            *("File created on 01/02/2026 @ 12:00:00", "", "[header]", "satellites", "time"),
            *(header or columns),
            *("", "[channel units]", *units, "", "[column names]"),
            *(" ".join(["sats", "time", *columns]), "", "[data]", *rows, ""),
        ]
    )


def write_mdf(path, signals, version="4.10"):
    """`signals` has the time, values and unit of each name."""
    with MDF(version=version) as mdf:
        for name, (time, values, unit) in signals.items():
            mdf.append([Signal(values, time, unit, name)])
        return mdf.save(path, overwrite=True)


def ncom_packet(seconds, latitude=HOME[0], longitude=HOME[1], north=0.0, heading=0.0, **more):
    def s24(*values):
        return b"".join(round(v).to_bytes(3, "little", signed=True) for v in values)

    def summed(part):
        return part + bytes([sum(part[1:]) % 256])

    minute, within = divmod(round(seconds * 1000), 60_000)
    packet = b"\xe7" + struct.pack("<H", within) + s24(more.get("accel", 0) * 1e4, 0, -98_000)
    packet = summed(packet + s24(0, 0, more.get("turn", 0) * 1e5) + bytes([more.get("status", 4)]))
    packet += struct.pack("<ddf", math.radians(latitude), math.radians(longitude), 300.0)
    packet = summed(packet + s24(north * 1e4, 0, 0, math.radians(heading) * 1e6, 0, 0))
    return summed(packet + bytes([more.get("channel", 0)]) + struct.pack("<i4x", minute))


def on_the_globe(x, y, yaw, bearing=359.5):
    """Latitude, longitude and heading of a place on a road from HOME, by WGS 84's radii."""
    a, e2, start = 6378137.0, 6.69437999014e-3, math.radians(HOME[0])
    place = (x + 1j * np.asarray(y)) * np.exp(1j * math.radians(90 - bearing))
    w = math.sqrt(1 - e2 * math.sin(start) ** 2)
    latitude = start + place.imag / (a * (1 - e2) / w**3)
    longitude = HOME[1] + np.degrees(place.real / (a / w * np.cos(latitude)))
    return np.degrees(latitude), longitude, (bearing - np.degrees(yaw)) % 360


def write_session(folder, file, case="ldp-left", run=None, **keys):
    runs = [{"case": case, "file": file, **(run or {})}]
    path = folder / "day.yaml"
    session = {"protocol": "ivista-lane", **keys, "runs": runs}
    path.write_text(yaml.safe_dump(session, allow_unicode=True), encoding="utf-8")
    return path


def judged(folder, file, case="ldp-left", run=None, **keys):
    (result,) = open_source(write_session(folder, file, case, run, **keys)).score()
    return result.case(case).runs[0]


def recorded(folder, file, run=None, **keys):
    return (
        load_session(write_session(folder, file, "any", run, protocol=None, **keys)).runs[0].read()
    )


def judged_columns(folder, columns, case="ldp-left", run=None, **keys):
    (folder / "run.csv").write_text(csv_text(columns), encoding="utf-8")
    return judged(folder, "run.csv", case, run, **keys)


def inspected(folder, text, dbc=None, name="run.log", **options):
    """What `hil inspect` says of a file with this content, and of a DBC with these messages."""
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    if dbc is not None:
        (folder / "car.dbc").write_text(f'VERSION ""\nBU_: A\n{dbc}\n', encoding="utf-8")
    return summarise(folder / name, [folder / "car.dbc"] * (dbc is not None), **options)


def ranges(summary):
    """The number of samples, the least and the greatest of each signal."""
    return {c["name"]: (c["samples"], c["min"], c["max"]) for c in summary["channels"]}


def warned(summary, text):
    return any(text in warning for warning in summary["warnings"])
