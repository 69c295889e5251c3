"""`definitions-1.json` holds one `definition` of each kind, in format 1. Never write it anew."""

import json
from pathlib import Path

import pytest

from hil.schema.own.stored import stored_protocol

STORED = json.loads(Path(__file__).with_name("definitions-1.json").read_text("utf-8"))


@pytest.mark.parametrize(
    ("name", "case", "points"),
    [("doors", "door-opens-late", 0), ("acme-cruise", "step-60-70", 5), ("tests", "one", 0)],
)
def test_format_1_gives_its_protocol(name, case, points):
    protocol = stored_protocol(name, STORED[name], "campaign.json")
    assert ([each.id for each in protocol.cases], protocol.max_points) == ([case], points)
