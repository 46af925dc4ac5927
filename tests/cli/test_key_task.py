"""A block of superimposed pictures on a virtual screen, answered with real key events."""

import numpy as np
import psutil
import pylsl
import pytest
from PIL import Image

from tests.support.attention import MIXED_FACES, write_task
from tests.support.commands import finish, started, wait_until
from tests.support.pictures import write_set
from tests.support.sessions import MarkerListener, details_in, recordings_in

TICK_S = 0.005  # Of the X server's clock, at its coarsest.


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
