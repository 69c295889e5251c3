import json
from pathlib import Path

import pytest

from evaluation.protocols import BUILT_IN

PAGES = Path(__file__).resolve().parents[2] / "docs" / "protocols"


@pytest.mark.parametrize("protocol", BUILT_IN, ids=lambda protocol: protocol.id)
def test_a_protocols_page_has_each_case_declaration_and_default(protocol):
    text = "".join((PAGES / f"{page}.md").read_text("utf-8") for page in ("README", protocol.id))
    for name in (*(c.id for c in protocol.cases), *(d.name for d in protocol.declarations)):
        assert f"`{name}`" in text
    for setting in protocol.settings:
        default = json.dumps(setting.default).removesuffix(".0").replace('"', "`")
        assert f"| `{setting.name}` | {default} " in text
