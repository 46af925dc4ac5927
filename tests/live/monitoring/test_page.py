"""The page, fed by streams that the test writes itself."""

import json
import threading
from contextlib import contextmanager

from playwright.sync_api import expect

from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.acquisition.outlets import SessionOutlets
from flipmark.streams import STATUS
from tests.support.senders import Sender

MARKUP = "<img src=x><b>µ</b>&amp;"


@contextmanager
def session_saying(status):
    """It vanishes without a last word, as a killed one does."""
    outlets, stopping = SessionOutlets(), threading.Event()

    def repeat():
        while not stopping.wait(0.1):
            outlets.push(STATUS, [json.dumps(status)], lsl_clock_s())

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()
        outlets.close()


def test_eeg_shows_without_a_session_and_its_silence_is_an_alarm(page, url):
    page.goto(url)
    expect(page.locator("#state")).to_have_text("No session")
    with Sender("Amp", labels=("Counter", "Cz", "Left ear")) as sender:
        expect(page.locator("#good")).to_have_text("2 of 2")
        expect(page.locator("#head .name")).to_have_text(["Cz"])
        expect(page.locator("#unplaced button")).to_have_text(["✓ Left ear"])
        sender.mute = True
        expect(page.get_by_role("alert")).to_contain_text("No EEG from 'Amp'")
        sender.mute = False
        expect(page.locator("#alarms")).to_be_empty()


def test_users_text_stays_text_and_a_vanished_session_is_an_alarm(page, url):
    status = {
        **dict.fromkeys(("participant", "task"), MARKUP),
        "state": "running",
        "notes": [MARKUP],
        "alarms": [{"text": MARKUP}],
        "answers": [{"sequence": 1, "answer": 2, "true_count": 4}],
        "bad_channels": [MARKUP],
        "device": {"stream": MARKUP},
    }
    page.set_viewport_size({"width": 400, "height": 800})
    page.goto(url)
    with Sender(MARKUP, labels=("Counter", MARKUP, "Pz")), session_saying(status):
        for place in ("#who", "#notes", "#alarms", "#stream", "#unplaced", "#faults"):
            expect(page.locator(place)).to_contain_text(MARKUP)
        expect(page.locator("#answers td")).to_have_text(["1", "2", "4", "−2"])
        page.locator("#unplaced button").click()
        expect(page.locator("#erp-title")).to_have_text(f"ERP at {MARKUP}")
        assert page.locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 400

        status["sequences"] = "many"
        expect(page.locator("#notices")).to_contain_text("status cannot be read")
    expect(page.locator("#state")).to_have_text("Session silent")
    expect(page.get_by_role("alert")).to_contain_text("It was killed")
    assert all(address.startswith(url) for address in page.requested)
