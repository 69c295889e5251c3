import pytest

from scripts.headless import NO_BROWSER, find_browser, headless


@pytest.fixture(scope="module")
def browser():
    """For one module only: while Playwright runs, no other test could start an event loop."""
    pytest.importorskip("playwright", reason="needs playwright, from the extra `dev`")
    if find_browser() is None:
        pytest.skip(NO_BROWSER)
    with headless() as started:
        yield started
