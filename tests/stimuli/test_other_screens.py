import json
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from flipmark.stimuli.display.base import DisplayInfo
from flipmark.stimuli.display.refresh import is_locked, measure_flips
from tests.support.clips import write_clip
from tests.support.commands import flipmark
from tests.support.other_screens import Screen
from tests.support.sessions import write_experiment, write_yaml

STUDY = """
    version: 1
    name: screens
    display: {fullscreen: false, size: [300, 200], picture_size: 50 %}
    stimuli: {film: {video: clip.mp4}}
    steps:
      - trials:
          conditions: [{only: 1}]
          screens:
            - {shape: square, size: 25 %, colour: white, duration: 100 ms, label: shape}
            - {picture: wide.png, duration: 50 ms, label: picture}
            - {shape: square, size: 30 px, colour: white, duration: 3 frames, label: pixels}
          lead_in: 0
          lead_out: 0
      - video: {clips: [film], lead_in: 0, lead_out: 0}
"""


def in_a_process(screen, *arguments):
    root = Path(__file__).parents[2]
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=screen.env,
        cwd=root,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()[-1]


@pytest.mark.parametrize("rate_hz", [59.94, 75, 119.88, 143.9, 165, 239.76])
def test_a_fast_screen_with_jitter_is_locked_and_always_planned_at_one_rate(rate_hz):
    for seed in range(10):
        screen = Screen(rate_hz, seed)
        timing = measure_flips(screen.flip)
        assert is_locked(screen.flip, screen.wait, timing.rate_hz)
        info = DisplayInfo("window", (1, 1), timing.rate_hz, True, timing.interval_sd_ms)
        assert info.nominal_hz == round(rate_hz)


@pytest.mark.slow
def test_sizes_and_frames_are_right_on_a_retina_screen_of_any_rate(screen, tmp_path):
    Image.new("RGB", (60, 40), "white").save(tmp_path / "wide.png")
    write_clip(tmp_path / "clip.mp4", [frame / 30 for frame in range(15)])
    frames = {75: (8, 4), 120: (12, 6), 144: (14, 7), 240: (24, 12)}
    module = "tests.support.other_screens"
    found = json.loads(in_a_process(screen, "-m", module, write_yaml(tmp_path, STUDY), *frames))
    for rate_hz, (shape, picture) in frames.items():
        own = found[str(rate_hz)]
        assert own["refresh_hz"] == pytest.approx(rate_hz, rel=0.001)
        assert (own["locked"], own["size_px"], own["late_frames"]) == (True, [600, 400], 0)
        assert own["shown"]["shape"] == [shape, 100, 100]
        assert own["shown"]["picture"] == [picture, 300, 200]
        assert own["shown"]["pixels"] == [3, 30, 30]
        assert own["shown"]["clip"] == pytest.approx([rate_hz / 2, 356, 200], abs=1)
        assert bool(own["warnings"]) == (rate_hz in (75, 144))
    assert "100 ms becomes 106.7 ms (line 9, duration)" in found["75"]["warnings"][0]


@pytest.mark.slow
def test_a_screen_that_is_not_there_is_refused(screen, tmp_path):
    experiment = write_experiment(
        tmp_path, [{"rest": {"duration": "1 s"}}], device="none", display={"screen": 1}
    )
    arguments = "run", experiment, "--participant", "01", "--out", tmp_path, "--unattended"
    refused = flipmark(*arguments, env=screen.env, status=2)
    assert "no screen 1: this computer has 1 screen, numbered from 0 (0 is 800" in refused.stderr


@pytest.mark.slow
def test_a_flip_does_not_wait_for_ever_for_a_display_link_that_never_calls(screen):
    script = """
from types import SimpleNamespace
from flipmark.experiments.definition.display import DisplaySection
from flipmark.stimuli.display.psychopy_setup import import_visual
from flipmark.stimuli.display.window import open_window

window = open_window(import_visual(False), DisplaySection(), False)
window.backend.refreshEventHandlerMacOS = link = SimpleNamespace(frameLock=False)
window.flip()
was_awaited, link.frameLock = link.frameLock, False
window.flip()
print(was_awaited, link.frameLock)
"""
    assert in_a_process(screen, "-c", script) == "True False"
