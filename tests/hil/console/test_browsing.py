import asyncio
import re
import shutil
from pathlib import Path

import pytest

from evaluation.results import Verdict
from hil.base.errors import InputError
from hil.campaign.execution.control import State, Status
from hil.campaign.request import Request, make_plan
from hil.cli.commands.console import command
from hil.console.model.folder_reader import FolderReader
from hil.console.model.setup import Setup
from hil.console.widgets.bars import notice, progress
from hil.console.widgets.keys import KEYS
from hil.results.folder import ResultsFolder
from tests.manual import page

LDW = "runs/ivista-lane/ldw-left"


def test_a_failure_is_found_by_the_filter_and_shown_against_its_limit(console, finished):
    async def use():
        async with console(finished, size=(80, 50)) as user:
            await user.sees("夜间 [b]x[red]", "✓ 2  ✗ 1  2/13 points")
            await user.filter("fail")
            assert "ldp-left" not in user.screen
            await user.press("j", "enter")
            await user.sees("┄ limit −0.3", f"{finished / LDW / '1'}", "signals.mf4")
            assert re.fullmatch(
                r"✗ warning_dtle −0\.\d+ m ±0\.\d+ ≥ −0\.3 m −0\.\d+ m B\.1\.3",
                user.line("✗ warning_dtle"),
            )
            await user.press("w")
            await user.sees("Reports written", "report.html")

    asyncio.run(use())
    assert "ldw-left" in (finished / "report.html").read_text(encoding="utf-8")


def test_a_campaign_agrees_with_its_copy_and_a_wrong_source_is_a_message(console, finished):
    shutil.copytree(finished, "earlier")

    async def use():
        async with console(finished) as user:
            await user.press("4", "enter")
            await user.answer(A="[/b]")
            await user.sees('There is no file or folder "[/b]"')
            await user.answer(A="earlier")
            await user.sees("No regression from A to B.", "Agreement 100 %")

    asyncio.run(use())


def test_a_saved_selection_runs_the_same_cases_with_the_same_declarations(console):
    Path("taken.yaml").write_text("mine")

    async def use():
        async with console() as user:
            await user.press("n")
            await user.answer(suite="ivista-side-2023", set="car_length=4.5")
            await user.sees("7 cases selected")
            await user.press("d")
            await user.answer(rcw="perhaps")
            await user.sees("rcw takes true or false")
            await user.answer(rcw="no")
            await user.sees("= declared")
            await user.press("escape")
            await user.pilot.click("MatrixTable", offset=(0, 2))
            await user.press("f", "s")
            await user.answer(file="taken.yaml")
            await user.sees("Give another name")
            await user.answer(file="套件[1].yaml")
            await user.until(lambda: user.app.screen is user.main_screen)

    asyncio.run(use())
    plan = make_plan(Request(["套件[1].yaml"]))
    assert [name[17:] for name in plan.cases] == ["bsd-car-70", "bsd-car-120", "bsd-bike-30"]
    assert (plan.changes.values, plan.changes.declared) == ({"car_length": 4.5}, {"rcw": False})
    assert Path("taken.yaml").read_text() == "mine"


def test_the_palette_and_the_footer_do_what_the_keys_do(console):
    async def use():
        async with console() as user:
            await user.press(":", *"all that")
            await user.sees("Select all that the filter shows")
            await user.press("enter")
            await user.sees("51 cases selected")
            await user.pilot.click("#keys", offset=(user.screen.splitlines()[-1].index("help"), 0))
            await user.sees("Abort at once, to the safe state")

    asyncio.run(use())


def test_a_damaged_failure_stays_one_and_is_called_out(finished):
    reader = FolderReader(finished)
    assert (reader.read().series[LDW].verdict, reader.read().exit_status) == (Verdict.FAIL, 1)
    (finished / LDW / "1/run.json").write_text("{")
    matrix_state = reader.read()
    assert (matrix_state.series[LDW].verdict, matrix_state.exit_status) == (Verdict.FAIL, 3)
    over = Status(State.FINISHED)
    assert f"{LDW}/1: run.json: the file is damaged" in notice(matrix_state, over).plain
    assert progress(matrix_state, over, "")[0].plain == "■ incomplete"
    assert (finished / LDW / "1").is_dir()


def test_what_the_bench_measures_while_attached_takes_the_place_of_the_declaration(tmp_path):
    folder = ResultsFolder.create(tmp_path, Setup("ivista-lcv-2024").plan().describe())
    reader = FolderReader(tmp_path)

    def default_on():
        return next(row for row in reader.read().groups[0].children if row.name == "default_on")

    assert default_on().why.endswith("yes (a sample, of the virtual vehicle)")
    folder.note({}, {"default_on": False})
    assert (default_on().standing, default_on().why[-4:]) == ("= measured", ": no")


def test_a_bench_that_did_not_reach_its_safe_state_is_called_out(finished):
    reader = FolderReader(finished)
    said = "The bench may not be safe: the supply did not switch off"
    assert not notice(reader.read(), None)
    closing = Status(State.CLOSING, unsafe="the supply did not switch off")
    assert notice(reader.read(), closing).plain == said
    ResultsFolder(finished).write_result([], {"unsafe": closing.unsafe})
    assert notice(reader.read(), None).plain == said


def test_the_next_campaign_starts_from_the_bench_and_declarations_of_this_one(finished):
    setup = FolderReader(finished).setup()
    assert setup.bench == "virtual"
    assert setup.assigned == ("bench.rig.defects=ldw_late", "declared.ldw_modalities=[haptic]")


def test_a_folder_without_a_campaign_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"no campaign\.json here"):
        command(tmp_path)


def test_the_manual_names_every_key():
    manual = page("console.md")
    assert [key.key for key in KEYS if f"`{key.key}`" not in manual] == []


def test_one_key_writes_the_page_of_a_cases_failed_run(console, finished, monkeypatch):
    monkeypatch.setattr("hil.report.view.open_in_browser", lambda page: False)

    async def use():
        async with console(finished) as user:
            await user.press("v")
            await user.sees("Move to a run, or to a case that has one.")
            await user.press("escape")
            await user.filter("ldw-left")
            await user.press("j", "v")
            await user.sees("There is no browser here", finished.name)

    shutil.rmtree(finished / "views", ignore_errors=True)
    asyncio.run(use())
    (written,) = (finished / "views").iterdir()
    assert "ldw-left" in written.name
