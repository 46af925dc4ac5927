"""Whole sessions, through PsychoPy, liblsl and the file on disk."""

import getpass
import json
import logging
import socket
from collections import Counter

import numpy as np
import pytest
import pyxdf
from PIL import Image

from flipmark.experiments import plan
from tests.support.commands import environment, finish, flipmark, started, wait_until
from tests.support.senders import Sender
from tests.support.sessions import (
    MarkerListener,
    details_in,
    recordings_in,
    rsvp,
    streams_in,
    write_experiment,
)

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def demo_dir(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    flipmark("demo", cwd=folder)
    return folder / "flipmark-demo"


def test_plain_pyxdf_reads_the_demo_without_a_warning(demo_dir, caplog):
    with caplog.at_level(logging.WARNING):
        streams, _ = pyxdf.load_xdf(recordings_in(demo_dir)[0])
    assert not caplog.records
    assert len(streams) == 5
    for stream in streams:
        assert stream["footer"]["info"]["sample_count"] == [str(len(stream["time_stamps"]))]
        assert len(stream["clock_times"]) > 5


def test_each_planned_picture_is_marked_once_with_its_first_flip(demo_dir):
    (path,) = recordings_in(demo_dir)
    streams = streams_in(path)
    markers, flips = streams["flipmark-markers"], streams["flipmark-flips"]
    details = details_in(path)
    assert [[entry["marker"]] for entry in details] == markers["time_series"]
    assert [entry["stamp"] for entry in details] == list(markers["time_stamps"])
    assert [entry["n"] for entry in details] == list(range(len(details)))
    np.testing.assert_array_equal(flips["time_series"][:, 0], np.arange(len(flips["time_stamps"])))

    shown = details_in(path, "stimulus/")
    assert [(entry["marker"], entry["stimulus"]) for entry in shown] == [
        (f"stimulus/{trial['label']}", trial["stimulus"])
        for trial in plan("demo", "demo")["trials"]
    ]
    for entry in shown:
        own_flips_s = flips["time_stamps"][flips["time_series"][:, 1] == entry["item"]]
        assert (own_flips_s[0], len(own_flips_s)) == (entry["stamp"], entry["frames"])
    onsets_s = np.array([entry["stamp"] for entry in shown])
    assert (onsets_s[3:] - onsets_s[:-3]).min() > 1  # Under three pictures a second.


def test_the_demo_reports_its_planted_response_and_says_what_it_is(demo_dir):
    results = json.loads((demo_dir / "results.json").read_text())
    assert results["decoding"]["score"] > 0.8
    assert "simulated" in (demo_dir / "report.html").read_text(encoding="utf-8").lower()
    (start,) = details_in(recordings_in(demo_dir)[0], "session/start")
    assert start["simulated_eeg"]
    assert start["scripted_answers"]
    assert not start["display"]["locked"]


def test_a_person_types_answers_and_sees_the_pictures(screen, tmp_path):
    colours = {"rocks": (0, 0, 200), "craft": (200, 0, 0)}
    for name, colour in colours.items():
        (tmp_path / name).mkdir()
        Image.new("RGB", (40, 30), colour).save(tmp_path / name / "a.png")
    steps = [
        {"instructions": {"text": "Count red.", "examples": ["craft", "rocks"]}},
        rsvp(sequences=1, images=2, targets={"craft": 1}, show="1 s", practice=True),
        {"question": {"text": "How tired?", "name": "tired", "range": [1, 9]}},
        {"question": {"text": "Comments?"}},
    ]
    sets = {name: {"folder": str(tmp_path / name)} for name in colours}
    experiment = write_experiment(tmp_path, steps, stimuli=sets)
    with started("run", experiment, "--participant", "a", "--out", tmp_path, env=screen.env) as run:
        session = MarkerListener()
        session.pass_contact_check(screen)
        session.until("instructions/start")
        screen.press("space")
        session.until("block/start")
        screen.press("9")  # Too early to count.
        seen = set()
        wait_until(
            lambda: seen.add(tuple(screen.pixels()[250, 400])) or {*colours.values()} <= seen
        )
        assert tuple(screen.pixels()[0, 0]) == tuple(screen.pixels()[-1, -1]) == (128, 128, 128)
        session.until("question/start")
        screen.press("Return", "1", "x", "7", "BackSpace", "2", "Return")
        session.until("feedback/start")
        screen.press("space")
        session.until("question/start")
        screen.press("1", "2", "Return", "7", "KP_Enter")
        session.until("question/start")
        screen.xdotool("type", "Fine, <b>\r")
        finish(run)
    (path,) = recordings_in(tmp_path)
    answers = details_in(path, "response/")
    assert [entry["answer"] for entry in answers] == [12, 7, "Fine, <b>"]
    assert not any(entry["scripted"] for entry in answers)
    assert details_in(path, "session/start")[0]["display"]["size_px"] == [800, 600]
    content = path.read_bytes()
    for private in (str(tmp_path), f">{socket.gethostname()}<", f"/{getpass.getuser()}/"):
        assert private.encode() not in content


def test_a_session_that_is_ended_on_its_last_page_is_complete(screen, tmp_path):
    experiment = write_experiment(
        tmp_path,
        [
            rsvp(sequences=1, images=2, targets={"craft": 1}, show="1 s", ask_count=False),
            {"instructions": "Thank you."},
        ],
    )
    with started("run", experiment, "--participant", "a", "--out", tmp_path, env=screen.env) as run:
        session = MarkerListener()
        session.pass_contact_check(screen)
        session.until("instructions/start")
        screen.press("Escape", "shift", "shift", "shift", "y")
        finish(run)
    assert details_in(recordings_in(tmp_path)[0])[-1]["completed"] is True


def test_escape_asks_and_then_ends_with_a_whole_file(screen, tmp_path):
    experiment = write_experiment(tmp_path, [rsvp(images=30, show="300 ms")])
    with started("run", experiment, "--participant", "a", "--out", tmp_path, env=screen.env) as run:
        session = MarkerListener()
        session.pass_contact_check(screen)
        for answer in ("n", "y"):
            session.until("block/start")
            screen.press("Escape", "shift", "shift", "shift", answer)
        assert "ended by the operator" in finish(run)
    (path,) = recordings_in(tmp_path)
    markers = Counter(entry["marker"] for entry in details_in(path))
    assert (markers["block/start"], markers["block/spoiled"], markers["block/end"]) == (2, 2, 0)
    assert details_in(path)[-1]["completed"] is False
    assert all("footer" in stream for stream in streams_in(path).values())


def test_any_eeg_stream_is_recorded_and_no_session_is_overwritten(opengl, tmp_path):
    experiment = write_experiment(tmp_path, [rsvp(sequences=1)])
    arguments = ("--participant", "a", "--out", tmp_path, "--device", "lsl", "--headless")
    with Sender("Amp"):
        for _ in range(2):
            flipmark("run", experiment, *arguments)
    first, second = recordings_in(tmp_path)
    assert second.relative_to(tmp_path).parts == (
        *("sub-a", "ses-02"),
        "sub-a_ses-02_task-quick_run-01_eeg.xdf",
    )
    streams = streams_in(first)
    assert set(np.diff(streams["Amp"]["time_series"][:, 0])) == {1}
    eeg_s, markers_s = streams["Amp"]["time_stamps"], streams["flipmark-markers"]["time_stamps"]
    assert eeg_s[0] < markers_s[0] < markers_s[-1] < eeg_s[-1]
    assert not details_in(first, "session/start")[0]["simulated_eeg"]


def test_a_session_runs_under_an_ascii_locale(opengl, tmp_path):
    steps = [{"instructions": "Zählen Sie, bitte: 5 µV"}, rsvp(sequences=1)]
    env = environment(LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    where = ("--participant", "a", "--out", tmp_path)
    flipmark("run", write_experiment(tmp_path, steps), *where, "--headless", env=env)
    (start,) = details_in(recordings_in(tmp_path)[0], "session/start")
    assert start["experiment"]["steps"][0]["instructions"]["text"] == steps[0]["instructions"]
