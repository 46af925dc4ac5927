import pytest

from tests.support.browser import CHROMIUM, headless_chromium


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with headless_chromium() as chromium:
        yield chromium
