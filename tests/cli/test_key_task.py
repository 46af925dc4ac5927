"""Sessions on a virtual screen, answered with real key events."""

import time

import numpy as np
import psutil
import pylsl
import pytest
from PIL import Image

from tests.support.attention import FACES, MIXED_FACES, write_task
from tests.support.commands import finish, started, wait_until
from tests.support.pictures import write_set
from tests.support.sessions import MarkerListener, details_in, recordings_in, write_experiment

pytestmark = pytest.mark.slow

TICK_S = 0.005  # Of the X server's clock, at its coarsest.
HELD_S = 1.0  # Xvfb repeats a key after 0.66 s.


def test_presses_keep_their_time_and_the_pixels_are_the_blend(screen, tmp_path):
    rng = np.random.default_rng(0)
    # As high as they are shown, so that no level is resampled.
    face, scene = (rng.integers(0, 256, (360, width, 3), np.uint8) for width in (241, 481))
    images = {"male": face, "female": face, "indoor": scene, "outdoor": scene}
    sets = {name: write_set(tmp_path, name, [Image.fromarray(x)]) for name, x in images.items()}
    expected = np.full((600, 800, 3), 128.0)
    expected[120:480, 280:521] = 0.7 * face + 0.3 * scene[:, 120:361]
    experiment = write_task(
        tmp_path,
        [MIXED_FACES],
        sets,
        display={"picture_size": "360 px"},
        images=3,
        blend="70 %",
        lead_in="500 ms",
    )
    with started("run", experiment, "--participant", "a", "--out", tmp_path, env=screen.env) as run:
        presenter, session = psutil.Process(run.pid), MarkerListener()
        session.pass_contact_check(screen)
        session.until("instructions/start")
        screen.press("space", "space")  # The second comes before any picture.
        session.until("stimulus/face")
        # A stopped presenter stays in its trial, and reads the keys long after their press.
        presenter.suspend()
        wait_until(lambda: presenter.status() == psutil.STATUS_STOPPED)
        pixels = screen.pixels()
        screen.press("x")
        before_s = pylsl.local_clock()
        screen.press("space")
        after_s = pylsl.local_clock()
        screen.press("shift", "space")
        presenter.resume()
        finish(run)
    assert np.abs(pixels - expected).max() <= 0.501
    (path,) = recordings_in(tmp_path)
    (response,) = details_in(path, "response/key")
    assert before_s - TICK_S < response["stamp"] < after_s + TICK_S
    trial = [t for t in details_in(path, "stimulus/") if t["stamp"] < before_s][-1]
    assert response["reaction_s"] == pytest.approx(response["stamp"] - trial["stamp"], abs=1e-6)
    assert response["position"] == trial["position"]
    assert (response["answer"], response["scripted"], trial["blend"]) == ("space", False, 0.7)
    assert trial["overlay"] in details_in(path, "session/start")[0]["stimuli"]


def hold(screen, key):
    screen.xdotool("keydown", key)
    time.sleep(HELD_S)
    screen.xdotool("keyup", key)


def test_a_key_held_over_several_trials_is_one_response(screen, tmp_path):
    experiment = write_task(tmp_path, [FACES], images=8, show="300 ms", lead_in="200 ms")
    where = ("--participant", "a", "--out", tmp_path, "--accept-flash-risk")
    with started(
        "run", experiment, *where, "--device", "none", "--allow-placeholders", env=screen.env
    ) as run:
        session = MarkerListener()
        session.until("instructions/start")
        screen.press("space")
        session.until("stimulus/")
        hold(screen, "space")
        finish(run)
    assert len(details_in(recordings_in(tmp_path)[0], "response/key")) == 1


def test_a_held_key_turns_one_page_types_one_digit_and_confirms_one_answer(screen, tmp_path):
    steps = [{"instructions": text} for text in ("One", "Two", "Three")]
    steps += [{"question": {"text": "Age?", "range": [0, 99]}}, {"instructions": "Last"}]
    experiment = write_experiment(tmp_path, steps, device="none")
    with started("run", experiment, "--participant", "a", "--out", tmp_path, env=screen.env) as run:
        session, pressed_s = MarkerListener(), []
        session.until("instructions/start")
        for key in ("space", "Return", "space", "Escape", "n", "7", "Return", "space"):
            pressed_s.append(pylsl.local_clock())
            hold(screen, key)
        finish(run)
    details = details_in(recordings_in(tmp_path)[0])
    course = [(np.searchsorted(pressed_s, d["stamp"] + TICK_S), d["marker"]) for d in details[2:]]
    assert course == [
        (1, "instructions/start"),
        (2, "instructions/start"),
        (3, "question/start"),
        (4, "pause/start"),
        (5, "pause/end"),
        (7, "response/answer"),
        (7, "instructions/start"),
        (8, "session/end"),
    ]
    assert details[-3]["answer"] == 7
