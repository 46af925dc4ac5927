"""Clips in real time, through PsychoPy, liblsl and the sound driver."""

import json
import sys
from fractions import Fraction
from itertools import groupby

import numpy as np
import pytest

from flipmark import load
from tests.support.clips import beep, even_times, number_in, variable_times, write_clip
from tests.support.commands import environment, finish, flipmark, started, wait_until
from tests.support.read_back import clip_area
from tests.support.sessions import (
    MarkerListener,
    details_in,
    recordings_in,
    streams_in,
    write_experiment,
)
from tests.support.sound_card import RATE_HZ, sound_card, without_sound_card

pytestmark = pytest.mark.slow

NTSC = Fraction(30_000, 1001)
BRIEF = {"lead_in": "100 ms", "lead_out": "100 ms"}
# Each file's times, how it is stored, and its size on a screen of 240 × 120.
CLIPS = {
    "24.mp4": (even_times(24, 18), {"rate": 24, "size_px": (640, 360)}, (213, 120)),
    "2997.mov": (even_times(NTSC, 22), {"rate": NTSC, "size_px": (97, 121), "turns": 1}, (96, 120)),
    "30.mkv": (even_times(30, 22), {"size_px": (64, 72), "pixel_aspect": 2}, (213, 120)),
    "60.webm": (even_times(60, 45), {"rate": 60, "start_s": 3}, (213, 120)),
    "variable.mp4": (variable_times(18), {"size_px": (99, 55)}, (216, 120)),
}


def test_the_number_in_the_pixels_of_each_flip_is_the_one_in_the_file(opengl, tmp_path):
    for name, (times_s, settings, _) in CLIPS.items():
        write_clip(tmp_path / name, times_s, **settings)
    experiment = write_experiment(
        tmp_path,
        [{"video": {"clips": list(CLIPS), **BRIEF}}],
        stimuli={name: {"video": name} for name in CLIPS},
        display={"size": [240, 120], "picture_size": "100 %"},
        device="none",
    )
    probe = ("-m", "tests.support.read_back", experiment, tmp_path)
    with started(*probe, program=[sys.executable]) as session:
        finish(session)
    (path,) = recordings_in(tmp_path)
    seen = json.loads((tmp_path / "seen.json").read_text())
    logged = streams_in(path)["flipmark-flips"]["time_series"][:, 2].tolist()
    assert [number for number, _, _ in seen] == logged

    viewings = [list(run) for is_clip, run in groupby(seen, lambda flip: flip[0] >= 0) if is_clip]
    ends = details_in(path, "video/end")
    for flips, end, (times_s, _, size_px) in zip(viewings, ends, CLIPS.values(), strict=True):
        shown = {number for number, _, _ in flips}
        assert sorted([*shown, *end["skipped"]]) == list(range(len(times_s)))
        assert flips[0][1:] == pytest.approx(size_px, abs=3)
    assert load(path).raw is None


def sounding_experiment(folder, **step):
    write_clip(folder / "a.mp4", even_times(30, 75), sound=beep(0.1, 2.3, 2.5))
    steps = [{"video": {"clip": "a", **BRIEF, **step}}]
    return write_experiment(folder, steps, stimuli={"a": {"video": "a.mp4"}}, device="none")


def test_a_viewer_hears_the_clip_starts_over_and_picks_moments(screen, tmp_path):
    experiment = sounding_experiment(tmp_path, pick=2, elapsed_time=True)
    arguments = ("run", experiment, "--participant", "a", "--out", tmp_path, "--accept-flash-risk")

    def frame_on_screen():
        area = clip_area(screen.pixels())
        return -1 if area is None else number_in(area)

    with sound_card(tmp_path) as card, started(*arguments, env=screen.env | card.env) as run:
        session = MarkerListener()
        session.until("video/start")
        screen.press("Escape")
        session.until("pause/start")
        screen.press("n")
        session.until("video/start")
        wait_until(lambda: frame_on_screen() >= 15)
        screen.press("space")
        session.until("question/start")
        screen.press("Return")
        session.until("question/start")
        screen.press("9", "Return", "0", "colon", "0", "2", "Return")
        finish(run)
    (path,) = recordings_in(tmp_path)
    assert len(details_in(path, "block/spoiled")) == len(details_in(path, "video/end")) == 1
    marked, typed = load(path).answers["answer"]
    assert 0.5 <= marked < 2.5
    assert typed == 2.0
    assert details_in(path, "sound/start")[-1]["played"]
    assert np.abs(np.fft.rfft(np.trim_zeros(card.left_channel()), RATE_HZ)).argmax() == 880


def test_a_clip_with_sound_is_refused_where_it_cannot_be_heard(tmp_path):
    arguments = ("run", sounding_experiment(tmp_path), "--participant", "a", "--out", tmp_path)
    env = environment(DISPLAY="unused", **without_sound_card(tmp_path))
    refused = flipmark(*arguments, "--accept-flash-risk", env=env, status=2)
    assert "sound: false" in refused.stderr
    assert not recordings_in(tmp_path)
