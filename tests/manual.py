"""The manual's pages, whose examples the tests run."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def examples(name, language="yaml"):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)
