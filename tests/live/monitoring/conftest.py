import pytest
from playwright.sync_api import expect

from flipmark.live import monitor_process

expect.set_options(timeout=90_000)  # The monitor gives way to all else on a busy machine.


@pytest.fixture
def page(browser):
    """Its `requested` lists every address that it asked for. A script's error fails the test."""
    page = browser.new_page(viewport={"width": 1280, "height": 760})
    page.requested, errors = [], []
    page.on("request", lambda request: page.requested.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert not errors


@pytest.fixture(scope="module")
def url():
    with monitor_process(0) as address:
        yield address
