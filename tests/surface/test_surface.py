"""All that a release offered is still there. `scripts/surface.py` writes a release's list."""

import json
from importlib.metadata import version
from pathlib import Path

import pytest

from scripts.surface import breaks, surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


@pytest.fixture(scope="module")
def now():
    return surface()


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_that_was_released_is_lost(release, now):
    assert breaks(json.loads(release.read_bytes()), now) == []


def test_this_release_has_its_list():
    assert version("adas-hil") in [path.stem for path in RELEASES]


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({"f()": ["a", "b", "c"], "g()": ["a"]}, []),
        ({"f() requires": []}, []),
        ({"f()": ["a"]}, ["f() has lost b"]),
        ({"f() requires": ["a", "b"]}, ["f() requires b, which is new"]),
    ],
)
def test_an_addition_is_allowed_unless_callers_must_now_pass_it(changed, expected):
    released = {"f()": ["a", "b"], "f() requires": ["a"]}
    assert breaks(released, released | changed) == expected
