"""A run's page in a headless browser, for the tests, the benchmark and the screenshot.

As a command it prints the browser's path, and fails if there is none.
"""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from playwright.sync_api import Browser, Page

NO_BROWSER = "needs Chromium, Chrome or Edge: install one, or give its path in HIL_TEST_BROWSER"
_BROWSERS = (
    *("chromium", "chromium-browser", "google-chrome", "microsoft-edge"),
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)
PATIENCE = 120_000  # ms, which only a page that is broken uses up


def find_browser() -> str | None:
    names = [own] if (own := os.environ.get("HIL_TEST_BROWSER")) else _BROWSERS
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def headless() -> "Iterator[Browser]":
    from playwright.sync_api import sync_playwright

    if (program := find_browser()) is None:
        sys.exit(f"This {NO_BROWSER}.")
    with (
        sync_playwright() as driver,
        closing(driver.chromium.launch(executable_path=program)) as it,
    ):
        yield it


@dataclass
class Shown:
    page: "Page"
    #: Script errors, whatever the page logs or is refused, and each request after its own.
    trouble: list[str] = field(default_factory=list)

    def drawn(self) -> None:
        """Wait until all that was asked for is on the screen."""
        self.page.evaluate(
            "new Promise(r => requestAnimationFrame(() => requestAnimationFrame(r)))"
        )

    def press(self, *keys: str) -> None:
        for key in keys:
            self.page.keyboard.press(key)
        self.drawn()

    def add(self, query: str) -> None:
        """The first signal that the search finds."""
        self.page.keyboard.press("/")
        self.page.keyboard.insert_text(query)
        self.press("Enter", "Escape")

    def __call__(self, expression: str, argument: object = None) -> Any:
        return self.page.evaluate(expression, argument)


@contextmanager
def show(browser: "Browser", path: Path, size: tuple[int, int] = (1366, 700)) -> Iterator[Shown]:
    """By default in a window that a small laptop has."""
    address = path.resolve().as_uri()
    with closing(
        browser.new_page(viewport={"width": size[0], "height": size[1]}, offline=True)
    ) as page:
        shown = Shown(page)
        note = shown.trouble.append
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: note(str(error)))
        page.on("console", lambda message: note(message.text))
        page.on("request", lambda asked: note(asked.url) if asked.url != address else None)
        page.goto(address)
        page.wait_for_selector("body.ready, body.broken")
        yield shown


if __name__ == "__main__":
    if (found := find_browser()) is None:
        sys.exit(1)
    print(found)
