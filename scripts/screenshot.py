"""Make docs/console.svg: the console on a real campaign, against an ECU that warns late."""

import asyncio
import re
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from hil.console.app import ConsoleApp

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "console.svg"
FOLDER = Path("results", "build-412")
FONTS = '"DejaVu Sans Mono", Menlo, Consolas'
RUN = (
    *("run", "ivista-lane", "ivista-side-2023", "--every-run"),
    *("--set", "bench.rig.defects=ldw_late", "--out", str(FOLDER)),
)


async def take() -> str:
    app = ConsoleApp(FOLDER)
    async with app.run_test(size=(158, 33)) as pilot:
        while not app.main_screen.status:
            await pilot.pause(0.1)
        await pilot.press(*"jjjjjjjlj")
        await pilot.pause(0.5)
        while any(worker.group == "recording" for worker in app.workers):
            await pilot.pause(0.1)
        await pilot.pause()
        return app.export_screenshot(simplify=True)


def self_contained(svg: str) -> str:
    """Rich would fetch a font from the web, and names its own site in a comment."""
    svg = re.sub(r"@font-face \{.*?\}|<!--.*?-->", "", svg, flags=re.DOTALL)
    return re.sub(r"\n\s+", "\n", svg.replace("Fira Code", FONTS))


if __name__ == "__main__":
    with TemporaryDirectory() as scratch, chdir(scratch):
        subprocess.run([sys.executable, "-m", "hil", *RUN], stdout=subprocess.DEVNULL)
        PICTURE.write_text(self_contained(asyncio.run(take())), encoding="utf-8")
