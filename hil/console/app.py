"""The application: its look, and the command palette."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from textual.app import App, SystemCommand
from textual.screen import Screen

from hil.console.actions import CampaignScreen
from hil.console.model.setup import Setup
from hil.console.widgets.keys import ANYWHERE, KEYS, Key


class ConsoleApp(App[None]):
    """With a `folder` it attaches to the campaign there; without, it prepares `setup`."""

    TITLE = "hil console"
    CSS_PATH = "console.tcss"

    def __init__(self, folder: Path | None = None, setup: Setup | None = None) -> None:
        super().__init__()
        self.theme = "tokyo-night"
        self.animation_level = "none"  # every frame costs a slow link, and the host of a live run
        self.main_screen = CampaignScreen(folder, setup or Setup())

    def get_default_screen(self) -> CampaignScreen:
        return self.main_screen

    def action_help_quit(self) -> None:
        """Ctrl-C, which Textual would answer with advice."""
        self.exit()

    def get_system_commands(self, screen: Screen[object]) -> Iterable[SystemCommand]:
        for key in KEYS if screen is self.main_screen else ():
            if key.action != "app.command_palette":
                where = "" if key.page == ANYWHERE else f", on the {key.page} page"
                yield SystemCommand(key.text, f"{key.key}{where}", partial(self._do, key))

    async def _do(self, key: Key) -> None:
        if key.page == ANYWHERE:
            await self.run_action(key.action, self.main_screen)
        else:
            self.main_screen.action_page(key.page)
            await self.run_action(key.action, self.main_screen.query_one(f"#{key.page}"))
