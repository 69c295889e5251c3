import asyncio
import shutil
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import pytest

from hil.base.errors import InputError
from hil.campaign.execution import lifecycle
from hil.campaign.execution.control import Command, send
from hil.console.app import ConsoleApp
from hil.console.model.setup import Setup

PATIENCE = 240  # s, only so that a broken test ends


class User:
    """Presses keys, and reads the screen as the terminal would get it."""

    def __init__(self, pilot):
        self.pilot, self.app, self.main_screen = pilot, pilot.app, pilot.app.main_screen

    @property
    def screen(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    def line(self, word):
        return next(" ".join(line.split()) for line in self.screen.splitlines() if word in line)

    async def press(self, *keys):
        await self.pilot.press(*keys)

    async def until(self, condition):
        with suppress(TimeoutError):
            async with asyncio.timeout(PATIENCE):
                while not condition():
                    await asyncio.sleep(0.1)
                return
        pytest.fail(f"waited in vain, with this on the screen:\n{self.screen}")

    async def sees(self, *texts):
        """Each of them, wherever lines were broken."""

        def shown():
            screen = "".join(self.screen.replace("│", "").split())
            return all("".join(text.split()) in screen for text in texts)

        await self.until(shown)

    async def answer(self, **answers):
        await self.until(lambda: self.app.screen.query("Answer:focus"))
        for field in self.app.screen.query("Answer"):
            field.value = answers.get(field.question.name, field.value)
        await self.press("enter")

    async def filter(self, words):
        await self.press("/", *words, "enter")


@pytest.fixture
def console(tmp_path, monkeypatch):
    """Opens a console in an empty folder. A campaign that a failed test leaves is aborted."""
    monkeypatch.chdir(tmp_path)

    @asynccontextmanager
    async def opened(folder=None, size=(80, 24), **setup):
        async with ConsoleApp(folder, Setup(**setup)).run_test(size=size) as pilot:
            user = User(pilot)
            await user.until(
                lambda: (
                    user.main_screen.matrix_state.groups or user.main_screen.matrix_state.problem
                )
            )
            await user.until(lambda: not user.main_screen.doing)
            yield user

    yield opened
    for control in tmp_path.glob("**/.control"):
        with suppress(InputError):
            send(control.parent, Command.ABORT)


@pytest.fixture(scope="session")
def driven(tmp_path_factory):
    """ldp-left passes twice, and ldw-left fails on an ECU that warns late."""
    folder = tmp_path_factory.mktemp("console") / "driven"
    setup = Setup(assigned=("bench.rig.defects=ldw_late", "declared.ldw_modalities=[haptic]"))
    plan = setup.plan(["ivista-lane/ldp-left", "ivista-lane/ldw-left"])
    lifecycle.start(plan, folder, lifecycle.ExecutionOptions(), lambda progress: None)
    return folder


@pytest.fixture
def finished(driven, console):
    """A copy of it, under a name that would be markup."""
    return shutil.copytree(driven, Path("夜间 [b]x[red]"))
