"""Every link of the manual leads somewhere, and the product takes every example."""

import ast
import re
import shlex

import pytest
from typer.main import get_command

from hil.base.files.document import Document, read_document
from hil.base.files.schema import validate
from hil.bench.config import load_bench
from hil.campaign.request import Request, make_plan
from hil.cli import build
from hil.schema.bench.file import BenchFile
from hil.schema.session import SessionFile
from hil.schema.settings import parse_assignments, read_settings
from hil.schema.vehicle import expand_vehicle
from tests.manual import ROOT

PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/**/*.md")])
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMANDS = get_command(build()).commands
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda p: p.relative_to(ROOT).as_posix())


def blocks(page, *languages):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [text for language, text in found if language in languages]


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for link in re.findall(r"\]\((?!\w+:)([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_links_every_page():
    readme = ROOT / "README.md"
    assert set(PAGES) - {target for target, _ in links(readme)} == {readme}


@each_page
def test_commands_are_taken_as_they_stand(page):
    for line in re.findall(r"^hil (.*)", "".join(blocks(page, "", "sh")), re.MULTILINE):
        name, *words = shlex.split(line, comments=True)
        given = COMMANDS[name].make_context(name, words).params
        if page.name != "extending.md":  # whose setting is in a package of its own
            parse_assignments(given.get("assigned") or ())


@each_page
def test_commands_and_options_named_in_the_text_exist(page):
    for name, rest in re.findall(r"`hil\s([a-z]+)([^`]*)`", prose(page)):
        options = {option for each in COMMANDS[name].params for option in each.opts}
        assert set(re.findall(r"--[\w-]+", rest)) <= {*options, "--help"}


@each_page
def test_python_examples_compile_and_import_what_exists(page):
    for text in blocks(page, "python"):
        imports = [n for n in ast.parse(text).body if isinstance(n, ast.Import | ast.ImportFrom)]
        exec(compile(ast.Module(imports, []), page.name, "exec"), {})


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "yaml")], ids=lambda p: p.name)
def test_yaml_examples_load(page, tmp_path):
    (tmp_path / "day-vehicle.yaml").write_text("format: 1\nvehicle: {base: car}\n")
    path, earlier = tmp_path / "example.yaml", Document({}, {})
    for text in blocks(page, "yaml"):
        path.write_text(text, encoding="utf-8")
        document = read_document(path)
        if document.data.keys() & {"protocols", "own_cases"}:
            make_plan(Request([str(path)]))
        elif document.data.keys() & {"runs", "results"}:  # the recordings are the reader's own
            validate(SessionFile, document)
            read_settings(document)
        elif page.name == "connect-your-ecu.md":  # so is the DBC, and each extends the one before
            earlier = earlier.overlaid(document)
            validate(BenchFile, expand_vehicle(earlier))
        else:
            load_bench(path)
