"""The page of `run --monitor`, in a browser, through a simulated session."""

import os
import re
import sys

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.commands import (
    child_titled,
    children_of,
    finish,
    have_ended,
    read_until,
    started,
    wait_until,
)
from tests.support.sessions import (
    MarkerListener,
    assert_plan_was_shown_once,
    details_in,
    recordings_in,
    rsvp,
    write_experiment,
)

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="uses Linux signals"),
]

# In the middle of a chart, only data are so bright; the grid and messages are grey.
DRAWN_PIXELS = """canvas => {
  const { width, height } = canvas;
  const { data } = canvas.getContext("2d").getImageData(width / 4, 0, width / 2, height);
  return data.filter((red, i) => i % 4 === 0 && red > 220 && data[i + 3] > 100).length;
}"""


def monitored(experiment, **options):
    where = ("--participant", "p07", "--out", experiment.parent)
    return started("run", experiment, *where, "--headless", "--monitor", **options)


def test_the_page_follows_a_session_through_an_alarm(opengl, page, tmp_path):
    device = {"kind": "simulated", "effect": 12}
    step = rsvp(images=12, targets={"craft": 3}, show="150 ms", blank="100 ms", lead_out="1 s")
    # The rest leaves time for an order to pause, which holds the session for the last look.
    experiment = write_experiment(tmp_path, [step, {"rest": {"duration": "1 s"}}], device=device)
    keyboard, terminal = os.openpty()
    with monitored(experiment, stdin=terminal) as run:
        os.write(keyboard, b"pause\n")
        url = read_until(run, "Monitor:").split()[-1]
        page.goto(url)
        expect(page.locator("#state")).to_have_text("Paused")
        expect(page.locator("#who")).to_contain_text("Participant p07 · quick · simulated EEG")
        expect(page.locator("#sequence")).to_have_text("0 of 2")
        expect(page.locator("#head .sensor.good .name")).to_have_text(["TP9", "AF7", "AF8", "TP10"])
        family, participant = children_of(run), child_titled(run, "simulated participant")

        markers = MarkerListener()
        os.write(keyboard, b"bad af7\nnote Door slammed\ngo\n")
        wait_until(lambda: markers.until("stimulus/")["sequence"] == 2, 90)
        participant.suspend()
        os.write(keyboard, b"pause\n")
        expect(page.get_by_role("alert")).to_contain_text("No samples come from")
        expect(page.locator("#state")).to_have_text("Paused")
        expect(page).to_have_title(re.compile("^ALARM"))
        expect(page.locator("#head .sensor.good")).to_have_count(0)
        expect(page.locator("#sequence")).to_have_text("2 of 2")
        expect(page.locator("#answers td")).to_have_text(["1", "3", "3", "✓"])
        expect(page.locator("#notes")).to_have_text("Door slammed")

        participant.resume()
        expect(page.locator("#alarms")).to_be_empty()
        expect(page.locator("#good")).to_have_text("3 of 3")
        wait_until(lambda: page.locator("#traces").evaluate(DRAWN_PIXELS) > 300, 90)
        page.get_by_role("button", name="TP10: good").click()
        expect(page.locator("#erp-title")).to_have_text("ERP at TP10")
        os.write(keyboard, b"go\n")
        markers.until("block/start")
        os.write(keyboard, b"pause\n")
        # The spoiled showing of the second sequence is not among them.
        counts = [re.compile(r"^standard \d+ of 18$"), re.compile(r"^target \d of 6$")]
        expect(page.locator("#counts li")).to_have_text(counts)
        erp = page.request.get(f"{url}state?channel=TP10").json()["erp"]
        os.write(keyboard, b"go\n")

        expect(page.locator("#state")).to_have_text("Completed")
        output = finish(run)
        assert have_ended(family)
    os.close(keyboard)
    os.close(terminal)

    expect(page.locator("#notices")).to_contain_text("The monitor has stopped")
    expect(page.locator("#alarms")).to_be_empty()
    expect(page.locator("#head .sensor.unknown")).to_have_count(4)
    expect(page.locator("#score")).to_have_text("2 of 2 right")
    assert f"Late frames: {page.inner_text('#late')}\n" in output
    assert page.locator("#progress").evaluate("bar => bar.position") == 1
    assert page.locator("#erp").evaluate(DRAWN_PIXELS) > 300
    standard_uv, target_uv = (np.array(wave["mean_uv"]) for wave in erp["waves"])
    assert erp["times_s"][np.argmax(target_uv - standard_uv)] == pytest.approx(0.35, abs=0.1)
    assert all(address.startswith(url) for address in page.requested)
    assert details_in(recordings_in(tmp_path)[0], "block/spoiled")


def test_a_killed_monitor_costs_the_session_nothing(opengl, page, tmp_path):
    experiment = write_experiment(tmp_path, [rsvp(sequences=1, images=12)])
    keyboard, terminal = os.openpty()
    with monitored(experiment, stdin=terminal) as run:
        os.write(keyboard, b"pause\n")
        page.goto(read_until(run, "Monitor:").split()[-1])
        expect(page.locator("#state")).to_have_text("Paused")
        expect(page.locator("#good")).to_have_text("4 of 4")
        monitor = child_titled(run, "monitor")
        os.write(keyboard, b"go\n")
        read_until(run, "Sequence 1 of 1")
        monitor.kill()
        assert "ALARM" not in finish(run)
    os.close(keyboard)
    os.close(terminal)
    expect(page.get_by_role("alert")).to_contain_text("The monitor does not answer")
    expect(page.locator("#good")).to_have_text("–")
    assert_plan_was_shown_once(experiment, "p07", recordings_in(tmp_path))


def test_the_reason_of_a_failed_start_outlasts_its_monitor(page, tmp_path):
    with monitored(write_experiment(tmp_path, device="lsl")) as run:
        page.goto(read_until(run, "Monitor:").split()[-1])
        assert "Found no LSL stream" in finish(run, status=2)
    expect(page.locator("#notices")).to_contain_text("The monitor has stopped")
    expect(page.locator("#state")).to_have_text("Failed to start")
    expect(page.locator("#failure")).to_contain_text("Found no LSL stream")
    expect(page.locator("#alarms")).to_be_empty()
