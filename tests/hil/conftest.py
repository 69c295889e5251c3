from contextlib import ExitStack, closing

import pytest

from hil.bench.config import load_bench
from hil.bench.runs.controller import BenchController
from tests.hil.brief_runs import drive


@pytest.fixture
def bench_of(tmp_path):
    """A bench from the text of its file."""

    def make(text):
        (tmp_path / "bench.yaml").write_text(text, encoding="utf-8")
        return stack.enter_context(closing(BenchController(load_bench(tmp_path / "bench.yaml"))))

    with ExitStack() as stack:
        yield make


@pytest.fixture(scope="session")
def buttons():
    with closing(BenchController(load_bench("virtual-buttons"))) as bench:
        yield bench


@pytest.fixture(scope="session")
def warned(buttons):
    """The recording and the result of a plain run of `ldw-left`."""
    return drive(buttons)
