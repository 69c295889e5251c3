"""Make docs/view.png: the page of a real run, in which the ECU does not see a parked car."""

import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from headless import headless, show

from hil.report.view import write_view

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "view.png"
PROTOCOL, CASE, FOLDER = "ivista-cruise-2023", "cutout-stationary-60", Path("results", "build-412")
RUN = ("run", PROTOCOL, "--case", CASE, "--set", "bench.rig.defects=blind_to_stationary")

if __name__ == "__main__":
    with TemporaryDirectory() as scratch, chdir(scratch):
        command = [sys.executable, "-m", "hil", *RUN, "--out", str(FOLDER)]
        subprocess.run(command, stdout=subprocess.DEVNULL)
        page = write_view(FOLDER / "runs" / PROTOCOL / CASE / "1")
        with headless() as browser, show(browser, page, (1280, 720)) as shown:
            shown.add("Object_1.X")
            shown.press("Escape", *["Shift+ArrowLeft"] * 10, "f")
            shown.page.locator("#frames .head", has_text="AccelRequest").click()
            shown.page.locator("#frames .head", has_text="AssistStatus").click()
            shown.page.mouse.move(0, 0)
            shown.drawn()
            shown.page.screenshot(path=PICTURE)
