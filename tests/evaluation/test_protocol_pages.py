import json
from pathlib import Path

import pytest

from evaluation.protocols import BUILT_IN, BY_NAME

PAGES = Path(__file__).resolve().parents[2] / "docs" / "protocols"


@pytest.mark.parametrize("protocol", (*BUILT_IN, *BY_NAME), ids=lambda protocol: protocol.id)
def test_a_protocols_page_has_each_case_declaration_and_default(protocol):
    parts = PAGES.glob("euroncap-*.md") if protocol.id == "euroncap-2026" else ()
    pages = (PAGES / "README.md", PAGES / f"{protocol.id}.md", *parts)
    text = "".join(page.read_text("utf-8") for page in pages)
    listed = protocol.cases if protocol in BUILT_IN else ()  # the others give a pattern of ids
    for name in (*(c.id for c in listed), *(d.name for d in protocol.declarations)):
        assert f"`{name}`" in text
    for setting in protocol.settings:
        default = json.dumps(setting.default).removesuffix(".0").replace('"', "`")
        assert f"| `{setting.name}` | {default} " in text
