"""Session files of formula traces."""

import yaml

from tests.hil.track.logger_files import columns_of, csv_text

SOUND = ("ldw", "alert_audible")


def session(folder, name, runs, protocol="ivista-lane", **keys):
    """`runs` maps a case to its traces, or to their columns."""
    listed = []
    for case, traces in runs.items():
        for trace in traces:
            file = f"{name}{len(listed)}.csv"
            columns = trace if isinstance(trace, dict) else columns_of(trace)
            (folder / file).write_text(csv_text(columns), encoding="utf-8")
            listed.append({"case": case, "file": file})
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump({"protocol": protocol, **keys, "runs": listed}), "utf-8")
    return path
