"""What `hil list` shows."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from evaluation.grids import Grid
from evaluation.protocol import Protocol
from hil.base.files.document import read_document
from hil.bench.config import shipped_benches
from hil.campaign.request import protocols_of, shipped_suites
from hil.cli.output.terminal import print_table
from hil.results.documents import Json
from hil.rig.ecu.reference import DEFECTS
from hil.schema.catalogue import find_protocol, in_all, protocols

_OTHERS = {
    "suites": ("suite", "what it drives"),
    "benches": ("bench", "what it is"),
    "defects": ("defect of the virtual ECU", "effect"),
}


def catalogue_json(only: str | None) -> Json:
    chosen = _named(only) if only else protocols().values()
    return {
        "format": 1,
        "protocols": [_protocol_json(protocol) for protocol in chosen],
        "suites": [] if only else _described(shipped_suites()),
        "benches": [] if only else _described(shipped_benches()),
        "defects": [] if only else [{"id": name, "text": text} for name, text in DEFECTS.items()],
    }


def _named(name: str) -> list[Protocol]:
    if name not in protocols() and (name in shipped_suites() or Path(name).is_file()):
        return protocols_of([name])
    return [find_protocol(name, "hil list")]


def _described(files: Mapping[str, Path]) -> list[Json]:
    return [
        {"id": name, "text": read_document(path).data.get("description", "")}
        for name, path in files.items()
    ]


def _protocol_json(protocol: Protocol) -> Json:
    return {
        "id": protocol.id,
        "title": protocol.title,
        "max_points": protocol.max_points,
        "by_name": protocol.id in protocols() and protocol.id not in in_all(),
        "grids": [_grid_json(grid) for grid in protocol.grids],
        "clauses": [{"id": c.number, "text": c.text, "needs": c.needs} for c in protocol.clauses],
        "cases": [
            {
                "id": c.id,
                "points": c.points,
                "runs": str(c.repeats),
                "rule": str(c.rule),
                "clause": c.clause,
            }
            for c in protocol.cases
        ],
        "settings": [
            {
                "id": s.name,
                "default": s.default,
                "unit": s.unit,
                "kind": s.kind,
                "text": s.text,
                "choices": s.choices,
            }
            for s in protocol.settings
        ],
        "declarations": [
            {
                "id": d.name,
                "points": d.points,
                "text": d.text,
                "clause": d.clause,
                "choices": d.choices,
            }
            for d in protocol.declarations
        ],
    }


def _grid_json(grid: Grid) -> Json:
    return {
        "name": grid.name,
        "title": grid.title,
        "speeds": asdict(grid.speeds),
        "columns": asdict(grid.columns),
        "standard_points": grid.standard_points,
        "extended_points": grid.extended_points,
        "cases": [cell.id for cell in grid.cells],
    }


def show_catalogue(listing: Json) -> None:
    for protocol in listing["protocols"]:
        _show_cases(protocol)
        columns = ("clause", "requirement", "beyond a bench: it needs")
        print_table("", columns, (clause.values() for clause in protocol["clauses"]))
        declared = ((d["id"], f"{d['points']:g}", _meaning(d)) for d in protocol["declarations"])
        print_table("", ("declaration", "points", "meaning"), declared)
        settings = ((s["id"], _default(s), s["kind"], _meaning(s)) for s in protocol["settings"])
        print_table("", ("setting", "default", "kind", "meaning"), settings)
    for key, headings in _OTHERS.items():
        print_table("", headings, ((each["id"], each["text"]) for each in listing[key]))


def _show_cases(protocol: Json) -> None:
    most = protocol["max_points"]
    keys = ("points", "runs", "rule", "clause")[not most :]
    cells = {name for grid in protocol["grids"] for name in grid["cases"]}
    cases = (c | {"points": f"{c['points']:g}"} for c in protocol["cases"] if c["id"] not in cells)
    title = f"{protocol['id']}: {protocol['title']}, {f'{most:g}' if most else 'no'} points"
    title += "; not part of `all`\n" if protocol["by_name"] else "\n"
    headings = ("grid", "scenario", "cases", "km/h (standard)", "columns (standard)", "points")
    print_table(title, headings, map(_grid_row, protocol["grids"]))
    print_table(title, ("case", *keys), ([c[key] for key in ("id", *keys)] for c in cases))


def _grid_row(grid: Json) -> tuple[str, ...]:
    def span(axis: Json, unit: str = "") -> str:
        values, (first, last) = axis["values"], axis["standard"]
        standard = f"{first:g}" if first == last else f"{first:g} to {last:g}"
        return f"{values[0]:g} to {values[-1]:g}{unit} ({standard})"

    cases = grid["cases"]
    return (
        *(grid["name"], grid["title"], f"{len(cases)}, as {cases[0]}", span(grid["speeds"])),
        span(grid["columns"], f" {grid['columns']['unit']}"),
        f"{grid['standard_points']:g} + {grid['extended_points']:g}",
    )


def _default(setting: Json) -> str:
    return f"{json.dumps(setting['default']).removesuffix('.0')} {setting['unit']}"


def _meaning(item: Json) -> str:
    return str(item["text"]) + (f" ({', '.join(item['choices'])})" if item["choices"] else "")
