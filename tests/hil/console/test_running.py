"""Real lockstep campaigns, in processes of their own, steered from the console."""

import asyncio
import json
from dataclasses import asdict, replace
from pathlib import Path

from hil.bench.config import load_bench
from hil.bench.locks import hold_bench
from hil.campaign.execution.control import State, read_status


def test_a_selection_is_run_paused_left_attached_again_aborted_and_run_again(console):
    folder = Path("night [red]")

    async def use():
        async with console(out=str(folder), assigned=("bench.rig.defects=ldw_late",)) as user:
            await user.press("j", "j", "j", "f", "r")
            await user.sees("Run 3 cases", "ldw-left, ldw-right, ldw-curve")
            await user.press("enter")
            await user.until(lambda: user.main_screen.status and user.main_screen.status.current)
            await user.press("p")
            await user.sees("‖ paused", "ldw-left ✗ fail 0/2 ✗")
            await user.press("q")
        assert read_status(folder).state is State.PAUSED

        async with console(folder) as user:
            await user.sees("‖ paused", "night [red]", "p go on")
            await user.press("2")
            await user.sees("72 km/h", "limit −0.3", "4 of 4 in time", "ms after CAN")
            await user.press("a")
            await user.answer(**{"1": "Motion.Sped"})
            await user.sees('Did you mean "Motion.Speed"?')
            await user.answer(**{"1": "AssistSwitches.Ldw", "2": "Warnings.LdwRight"})
            await user.sees("AssistSwitches.Ldw 1", "Warnings.LdwRight 0")
            await user.press("r")
            await user.sees("The campaign is still running")
            await user.press("escape", "1", "x")
            await user.sees("Stopped: aborted. Press c to resume.")
            await user.press("R")
            await user.sees("a failure stays a failure")
            await user.press("enter")
            await user.sees("■ finished")
            assert "✗ fail 0/2 ✗✗" in user.line("ldw-left  ")

    asyncio.run(use())
    cases = json.loads((folder / "result.json").read_text())["protocols"][0]["cases"]
    assert [case["id"] for case in cases if case["runs"]] == ["ldw-left", "ldw-right", "ldw-curve"]


def test_a_locked_bench_is_a_message_that_names_its_holder(console):
    Path("rack.yaml").write_text(
        "extends: virtual\nrig: {embedded: false}\nlink: {endpoint: 'tcp://127.0.0.1:29871'}\n"
    )

    async def use():
        async with console(bench="rack.yaml") as user:
            await user.press("j", "r")
            await user.sees("Run 1 case")
            await user.press("enter")
            await user.sees("It cannot be run", "is in use by", "[bold]夜间测试")
            await user.press("escape")
            await user.sees("not begun")

    with hold_bench(load_bench("rack.yaml"), "[bold]夜间测试"):
        asyncio.run(use())


def test_a_dead_campaign_is_a_message_and_resuming_it_asks_hil_to_resume(
    console, finished, monkeypatch
):
    status, started = read_status(finished), []
    dead = replace(status, state=State.RUNNING, process=(status.process[0], -100.0))
    (finished / ".control/status.json").write_text(json.dumps({"format": 1, **asdict(dead)}))
    monkeypatch.setattr("hil.console.actions.start_detached", lambda *given: started.append(given))

    async def use():
        async with console(finished) as user:
            await user.sees("! dead", "Its stored runs are kept. Press c to resume.")
            await user.press("x")
            await user.sees("no campaign of yours is running there")
            await user.press("escape", "c")
            await user.until(lambda: started)

    asyncio.run(use())
    assert started == [(["resume", "--lang=en", "--", str(finished)], finished)]


def test_a_broken_bench_file_is_a_message_and_a_finding_of_the_doctor(console):
    Path("台架[b].yaml").write_text("extends: virtual\n'[/red]': 1\n", encoding="utf-8")

    async def use():
        async with console(bench="台架[b].yaml") as user:
            await user.sees("台架[b].yaml:2", "[/red]", "ldp-left")
            assert "= sample" not in user.screen
            await user.press("r")
            await user.sees("It cannot be run")
            await user.press("escape", "3", "enter")
            await user.sees("is not ready", "✗ error files")

    asyncio.run(use())
