"""The examples of the tutorial and of the page on live drives, as a reader would run them."""

import json
import re

from tests.closed_loop.inner_pytest import LEAN, pytest_here
from tests.manual import examples, page


def test_the_suite_passes_and_the_defect_fails_it_as_the_page_says(tmp_path):
    first, suite = examples("tutorial.md", "python")
    (case,) = examples("tutorial.md")
    (call,) = re.findall(r"`(bench\.run\(.*?\))`", page("tutorial.md"))
    more = f"def test_case(bench):\n    assert {call}.passed\n"
    more += f"def test_script():\n    exec({examples('live-drive.md', 'python')[0]!r})\n"
    files = {"test_ldw.py": first, "test_suite.py": suite, "ldw.yaml": case, "test_more.py": more}
    said = pytest_here(tmp_path, LEAN[0], files=files)
    assert "8 passed" in said, said
    (folder,) = (tmp_path / "results").iterdir()
    cases = json.loads((folder / "result.json").read_text())["protocols"][0]["cases"]
    assert [case["verdict"] for case in cases] == ["pass"] * 8

    arguments = re.search(r"pytest (--bench-set bench\.rig.*)", page("tutorial.md"))[1].split()
    said = pytest_here(tmp_path, *arguments, *LEAN, "-k", "ldw_warns")
    assert "2 failed" in said, said
    for line in examples("tutorial.md", "text")[0].splitlines():
        assert re.search(".*".join(map(re.escape, line.split("…"))), said.replace("\\", "/")), said


def test_the_yaml_case_passes_at_each_rate(hil_here, tmp_path):
    (tmp_path / "ldw.yaml").write_text(examples("tutorial.md")[0])
    done = hil_here("run", "ldw.yaml", "--out", "out", "--set", "bench.osi=null")
    assert done.returncode == 0, done.stdout + done.stderr
    runs = [json.loads(path.read_text()) for path in tmp_path.glob("out/**/run.json")]
    assert [run["result"]["verdict"] for run in runs] == ["pass"] * 3
