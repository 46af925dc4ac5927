"""The page, fed by streams that the test writes itself."""

import json
import re
import threading
from contextlib import contextmanager

import mne
import pytest
from playwright.sync_api import expect

from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.acquisition.outlets import SessionOutlets
from flipmark.streams import STATUS
from tests.support.senders import Sender

pytestmark = pytest.mark.slow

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


def test_an_update_keeps_the_focus_and_a_reload_the_choices(page, url):
    page.goto(url)
    with Sender("Amp", labels=("Cz", "Pz", "Left ear"), levels_uv=0) as sender:
        expect(page.locator("#good")).to_have_text("3 of 3")
        page.locator("#scale").select_option("500")
        for label in ("Left ear", "Cz"):
            sensor = page.locator(f"[data-channel='{label}']")
            sensor.press("Enter")
            expect(page.locator("#erp-title")).to_have_text(f"ERP at {label}")
            sender.mute = not sender.mute
            expect(sensor).to_have_class(re.compile("unknown" if sender.mute else "good"))
            expect(sensor).to_be_focused()
        page.reload()
        expect(page.locator("#erp-title")).to_have_text("ERP at Cz")
        expect(page.locator("#scale")).to_have_value("500")


def test_every_bad_electrode_of_64_is_named_in_view(page, url):
    labels = mne.channels.make_standard_montage("biosemi64").ch_names
    page.goto(url)
    with Sender("Amp", labels=labels, levels_uv=0, noise_uv=[0, 100, 100, 10] * 16):
        expect(page.locator("#good")).to_have_text("16 of 64")
        expect(page.locator("#faults .flat span")).to_have_text(", ".join(labels[::4]))
        named = ", ".join(page.locator("#faults span").all_inner_texts()).split(", ")
        on_head = page.locator("#head .sensor:not(.good) text").all_text_contents()
        assert set(filter(None, named)) == set(on_head) == set(labels) - set(labels[3::4])
        assert page.locator("#faults").evaluate("list => list.scrollHeight <= list.clientHeight")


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


def test_an_alarm_that_goes_with_its_stream_is_not_called_a_recovery(page, url):
    page.goto(url)
    with Sender("Old"):
        expect(page.locator("#stream")).to_contain_text("Old")
    expect(page.get_by_role("alert")).to_contain_text("No EEG from 'Old'")
    status = {"participant": "next", "state": "running"}
    with session_saying(status):
        expect(page.locator("#who")).to_contain_text("next")
        status["device"] = {"stream": "New"}
        with Sender("New"):
            expect(page.locator("#stream")).to_contain_text("New")
            expect(page.locator("#alarms")).to_be_empty()
            expect(page.locator("#recoveries")).to_be_empty()
