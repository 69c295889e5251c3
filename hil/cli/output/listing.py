"""What `hil list` shows."""

import json
from collections.abc import Mapping
from pathlib import Path

from rich.text import Text

from evaluation.protocol import Protocol
from hil.base.files.document import read_document
from hil.bench.config import shipped_benches
from hil.campaign.request import shipped_suites
from hil.cli.output.terminal import table, terminal
from hil.results.documents import Json
from hil.rig.ecu.reference import DEFECTS
from hil.schema.catalogue import find_protocol, protocols


def catalogue_json(only: str | None) -> Json:
    chosen = [find_protocol(only, "hil list")] if only else protocols().values()
    return {
        "format": 1,
        "protocols": [_protocol_json(protocol) for protocol in chosen],
        "suites": [] if only else _described(shipped_suites()),
        "benches": [] if only else _described(shipped_benches()),
        "defects": [] if only else [{"id": name, "text": text} for name, text in DEFECTS.items()],
    }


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


def show_catalogue(listing: Json) -> None:
    console = terminal()

    def section(headings: tuple[str, ...], rows: list[tuple[str, ...]]) -> None:
        sheet = table(*headings)
        for row in rows:
            sheet.add_row(*row)
        if rows:
            console.print(sheet, "")

    def with_choices(item: Json) -> str:
        return str(item["text"]) + (f" ({', '.join(item['choices'])})" if item["choices"] else "")

    for protocol in listing["protocols"]:
        console.print(
            Text(
                f"{protocol['id']}: {protocol['title']}, {protocol['max_points']:g} points\n",
                "bold",
            )
        )
        section(
            ("case", "points", "runs", "rule", "clause"),
            [
                (c["id"], f"{c['points']:g}", c["runs"], c["rule"], c["clause"])
                for c in protocol["cases"]
            ],
        )
        section(
            ("declaration", "points", "meaning"),
            [(d["id"], f"{d['points']:g}", with_choices(d)) for d in protocol["declarations"]],
        )
        section(
            ("setting", "default", "kind", "meaning"),
            [
                (
                    s["id"],
                    f"{json.dumps(s['default']).removesuffix('.0')} {s['unit']}",
                    s["kind"],
                    with_choices(s),
                )
                for s in protocol["settings"]
            ],
        )
    section(("suite", "what it drives"), [(s["id"], s["text"]) for s in listing["suites"]])
    section(("bench", "what it is"), [(b["id"], b["text"]) for b in listing["benches"]])
    section(
        ("defect of the virtual ECU", "effect"), [(d["id"], d["text"]) for d in listing["defects"]]
    )
