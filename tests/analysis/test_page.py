import shutil

import pytest
from playwright.sync_api import sync_playwright

from flipmark.analysis import analyze
from tests.support.recordings import Session

pytestmark = pytest.mark.slow

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_page_needs_nothing_else_and_answers_on_its_first_screen(tmp_path):
    session = Session(20, participant="<img src=x>", metadata={"simulated_eeg": True})
    results = analyze(session.write(tmp_path / "run.xdf"), tmp_path)
    address, requests = (tmp_path / "report.html").as_uri(), []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        assert requests == [address]
        assert "participant <img src=x>" in page.inner_text("header")
        assert "time of the P300" in page.inner_text("#found")
        lead = page.locator("img").first.bounding_box()
        assert lead["y"] + lead["height"] < 800
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        sources = page.locator(".source").all_inner_texts()
        assert len(sources) == page.locator("figure").count()
        assert set(sources) <= set(results["tables"])
