"""Sessions of picture blocks, through PsychoPy, PortAudio, liblsl and the file on disk."""

import numpy as np
import pytest

from flipmark import load
from flipmark.analysis import analyze
from tests.support.commands import environment, finish, flipmark, started, wait_until
from tests.support.emotion import pictures, shortened_interleaved, write_blocks
from tests.support.senders import Sender
from tests.support.sessions import (
    MarkerListener,
    assert_plan_was_shown_once,
    details_in,
    recordings_in,
    streams_in,
)
from tests.support.sound_card import RATE_HZ, sound_card, without_sound_card

pytestmark = pytest.mark.slow

EYES_CLOSED = {"rest": {"duration": "300 ms", "eyes": "closed"}}


def test_a_shortened_interleaved_session_runs_headless(opengl, tmp_path):
    quick = {"rounds": 1, "images": 1, "show": "200 ms", "fixation": "50 ms", "rest": 0}
    experiment = shortened_interleaved(tmp_path, baseline="300 ms", **quick)
    arguments = ("--participant", "02", "--out", tmp_path, "--device", "simulated", "--headless")
    flipmark("run", experiment, *arguments)
    (path,) = recordings_in(tmp_path)
    assert analyze(path, tmp_path / "report")["analysis"] == "emotion"
    assert_plan_was_shown_once(experiment, "02", [path])
    assert len(details_in(path, "response/rating")) == 8
    assert details_in(path, "session/start")[0]["analysis"] == "emotion"
    flips = streams_in(path)["flipmark-flips"]
    for entry in details_in(path, "stimulus/"):
        own_flips_s = flips["time_stamps"][flips["time_series"][:, 1] == entry["item"]]
        assert (own_flips_s[0], len(own_flips_s)) == (entry["stamp"], 12)
    recording = load(path)
    assert len(recording.raw.ch_names) == 14
    assert list(recording.events["valid"]) == [True] * 4


def test_a_person_hears_the_tone_rates_stops_and_resumes(screen, tmp_path):
    """On an amplifier that is no Emotiv, with the protocols' `device` section."""
    device = {"kind": "lsl", "profile": "emotiv", "profile_for": "simulation"}
    experiment = write_blocks(tmp_path, EYES_CLOSED, pictures(ratings="valence"), device=device)
    arguments = ("run", experiment, "--participant", "a", "--out", tmp_path, "--allow-placeholders")

    def picked_point():
        _, columns = np.nonzero((screen.pixels() == (255, 205, 70)).all(axis=2))
        return columns.size and round(5 + (columns.mean() - 400) / (0.94 * 800 / 9))

    with Sender("Amp"):
        with sound_card(tmp_path) as card, started(*arguments, env=screen.env | card.env) as run:
            session = MarkerListener()
            session.pass_contact_check(screen)
            session.until("question/start")
            screen.press("Return", "0", "x", "3", "8")
            wait_until(lambda: picked_point() == 8)
            screen.press("Return")
            for answer in ("1", "9"):
                session.until("question/start")
                screen.press(answer, "Return")
            session.until("question/start")
            screen.press("Escape", "shift", "shift", "y")
            finish(run)
        flipmark(*arguments, "--resume", "--headless")
    first, second = recordings_in(tmp_path)
    ratings = details_in(first, "response/rating")
    assert [(e["answer"], e["scripted"]) for e in ratings] == [(8, False), (1, False), (9, False)]
    assert_plan_was_shown_once(experiment, "a", [first, second])
    assert [e["sequence"] for e in details_in(second, "response/rating")] == [2, 2]
    assert not details_in(second, "rest/")
    assert details_in(first, "session/start")[0]["device"]["profile"] is None

    assert details_in(first, "rest/end")[0]["tone"] is True
    heard = np.trim_zeros(card.left_channel())
    assert heard.size / RATE_HZ == pytest.approx(0.6, abs=0.01)
    assert np.abs(np.fft.rfft(heard, RATE_HZ)).argmax() == 660


def test_closed_eyes_without_sound_are_refused_before_the_window_opens(tmp_path):
    arguments = ("run", write_blocks(tmp_path, EYES_CLOSED), "--participant", "a")
    env = environment(DISPLAY="unused", **without_sound_card(tmp_path))
    refused = flipmark(*arguments, "--out", tmp_path, env=env, status=2)
    assert "tone: false" in refused.stderr
    assert "PsychPortAudio" not in refused.stdout + refused.stderr
    assert not recordings_in(tmp_path)
