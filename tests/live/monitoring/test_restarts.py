"""One page in Chromium over several sessions, while the amplifier is killed and restarted."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

from flipmark import load
from flipmark.experiments import simulate
from tests.support.commands import finish, flipmark, read_until, started
from tests.support.sessions import recordings_in, rsvp, write_experiment

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="uses a pseudo-terminal"),
]


@contextmanager
def amplifier(labels="Fz Cz Pz Oz"):
    """It is killed when the block is left."""
    program = [sys.executable, "-m", "tests.support.amplifier"]
    root = Path(__file__).parents[3]
    with started(*labels.split(), program=program, cwd=root, stdin=subprocess.PIPE) as process:
        read_until(process, "Sending")
        yield


@contextmanager
def paused_session(experiment, participant):
    """Yields the process, and a function that types an order. It waits for a first `go`."""
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"pause\n")
    where = ("--participant", participant, "--out", experiment.parent / "data")
    try:
        with started("run", experiment, *where, "--headless", stdin=terminal) as run:
            yield run, lambda order: os.write(keyboard, f"{order}\n".encode())
    finally:
        os.close(keyboard)
        os.close(terminal)


def expect_alarm(page, text):
    expect(page.get_by_role("alert")).to_contain_text(text)
    expect(page).to_have_title(re.compile("^ALARM"))
    expect(page.locator("#recoveries")).to_be_empty()
    expect(page.locator("#good")).to_have_text("–")


def expect_back(page, name="Amp"):
    expect(page.locator("#recoveries")).to_contain_text(f"'{name}' is back")
    expect(page.locator("#alarms")).to_be_empty()
    expect(page).not_to_have_title(re.compile("^ALARM"))
    expect(page.locator("#good")).to_have_text("4 of 4")
    expect(page.locator("#who")).not_to_contain_text("No samples")


def test_the_alarm_comes_and_goes_during_and_between_sessions(opengl, page, url, tmp_path):
    experiment = write_experiment(tmp_path, [rsvp(sequences=1, images=40)], device="lsl")
    page.goto(url)
    with amplifier():
        expect(page.locator("#good")).to_have_text("4 of 4")
    expect_alarm(page, "No EEG from 'Amp'")

    with paused_session(experiment, "first") as (run, order):
        with amplifier():
            expect_back(page)
            expect(page.locator("#state")).to_have_text("Paused")
            order("go")
            read_until(run, "Sequence 1 of 1")
        expect_alarm(page, "No samples come from 'Amp'")
        order("pause")
        with amplifier("Fz Cz Pz T7"):
            expect_alarm(page, "T7 instead of Oz")
        with amplifier("Oz Pz Cz Fz"):
            expect_back(page)
            expect(page.locator("#head .name")).to_have_text(["Fz", "Cz", "Pz", "Oz"])
            order("go")
            page.wait_for_function("() => Math.abs(progress.position - 0.2) < 0.15", timeout=90_000)
            page.wait_for_function("() => Math.abs(progress.position - 0.7) < 0.15", timeout=90_000)
            expect(page.locator("#state")).to_have_text("Completed")
            finish(run)
    assert load(recordings_in(tmp_path / "data")).events["valid"].sum() == 40

    expect_alarm(page, "No EEG from 'Amp'")
    expect(page.locator("#state")).to_have_text("Completed")
    with amplifier():
        expect_back(page)
        with paused_session(experiment, "second"):  # Which is then killed.
            expect(page.locator("#who")).to_contain_text("Participant second")
            expect(page.locator("#alarms")).to_be_empty()
        expect(page.get_by_role("alert")).to_contain_text("It was killed")
    expect(page.get_by_role("alert")).to_contain_text("No EEG from 'Amp'")
    with amplifier():
        expect(page.locator("#recoveries p")).to_have_text([re.compile("^'Amp' is back")])
        expect(page.locator("#alarms p")).to_have_text([re.compile("It was killed")])


def test_a_restarted_replay_is_taken_back_and_its_old_session_is_not_followed(
    opengl, page, url, tmp_path
):
    (source,) = simulate(write_experiment(tmp_path, [{"rest": {"duration": "300 s"}}]), 1, tmp_path)
    experiment = write_experiment(tmp_path, [rsvp(sequences=1)], device="lsl")
    page.goto(url)
    with started("replay", source) as first:
        expect(page.locator("#who")).to_contain_text("Participant 01")
        with paused_session(experiment, "real") as (run, order):
            expect(page.locator("#who")).to_contain_text("Participant real")
            first.kill()
            expect_alarm(page, "No samples come from 'flipmark-simulated'")
            with started("replay", source):
                expect_back(page, "flipmark-simulated")
                order("go")
                finish(run)
                expect(page.locator("#state")).to_have_text("Completed")
                expect(page.locator("#who")).to_contain_text("Participant real")


def test_a_failed_start_shows_its_reason(page, url, tmp_path):
    page.goto(url)
    where = ("--participant", "p03", "--out", tmp_path, "--headless")
    for changes, reason in (
        ({"sead": 1}, "Did you mean 'seed'?"),
        ({"device": {"kind": "lsl", "stream": "<b>Amp"}}, "Found no LSL stream named '<b>Amp'"),
    ):
        flipmark("run", write_experiment(tmp_path, **changes), *where, status=2)
        expect(page.locator("#failure")).to_contain_text(reason)
        expect(page.locator("#state")).to_have_text("Failed to start")
        expect(page.locator("#who")).to_contain_text("Participant p03")
