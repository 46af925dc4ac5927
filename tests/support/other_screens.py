"""Sessions in PsychoPy's real window, made to act as on a Retina screen of another rate.

`python -m tests.support.other_screens EXPERIMENT HZ...` prints, for each rate, what was measured,
and each item's flips and drawn size. Time is virtual, so that a busy computer misses no refresh.
"""

import json
import math
import sys
from collections import Counter
from contextlib import closing
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule
from flipmark.experiments.presentation.control import RecorderStatus, SessionControl
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.presentation.frame_loop import FrameLoop
from flipmark.experiments.rounding import rounding_warnings
from flipmark.experiments.sessions.equipment import display_warnings
from flipmark.experiments.sessions.simulated import MemorySink
from flipmark.stimuli.display.psychopy_display import PsychopyDisplay
from flipmark.stimuli.display.psychopy_setup import import_visual
from tests.support.read_back import drawn_pixels


class Screen:
    """A flip returns 0.25 ms (SD) after its refresh, and one in fifty up to 1.5 ms more."""

    def __init__(self, rate_hz, seed=0):
        self.now_s, self._rate_hz, self._random = 100.0, rate_hz, np.random.default_rng(seed)

    def clock(self, *options):
        self.now_s += 5e-6
        return self.now_s

    def wait(self, duration_s):
        self.now_s += duration_s

    def flip(self):
        refresh_s = math.ceil((self.now_s + 0.0005) * self._rate_hz) / self._rate_hz
        stall_s = self._random.uniform(0, 0.0015) * (self._random.random() < 0.02)
        self.now_s = refresh_s + self._random.gamma(2, 0.00018) + stall_s
        return self.now_s


def present(experiment, rate_hz):
    visual, screen, extents = import_visual(False), Screen(rate_hz), []
    import psychopy.logging

    class RetinaWindow(visual.Window):
        def __init__(self, size, **options):
            super().__init__(size=2 * np.array(size), **options)
            self.useRetina, self.clientSize = True, np.array(size)

        def flip(self):
            if extents:
                is_drawn = (blue := drawn_pixels(self)[..., 2]) != blue[0, 0]
                spans = (np.flatnonzero(is_drawn.any(axis)) for axis in (0, 1))
                extents.append([int(np.ptp(each)) + 1 if each.size else 0 for each in spans])
            super().flip()
            return screen.flip()

    with (
        patch.object(visual, "Window", RetinaWindow),
        patch.object(psychopy.logging.defaultClock, "getTime", screen.clock),
        patch("flipmark.stimuli.display.refresh.time", SimpleNamespace(sleep=screen.wait)),
        closing(PsychopyDisplay(experiment.file.display, screen.clock, offscreen=False)) as display,
    ):
        schedule = make_schedule(experiment, "01", display.info.nominal_hz)
        writer = EventWriter(sink := MemorySink())
        loop = FrameLoop(display, writer, SessionControl(writer, screen.clock, RecorderStatus()))
        extents.append("from here on")
        for timeline in schedule.timelines():
            loop.play(timeline, lambda keys: None)
    items = [item for _, item, _ in sink.samples["flipmark-flips"]]
    flips, sizes = Counter(items), dict(zip(items, extents[1:], strict=True))
    return {
        "refresh_hz": display.info.refresh_hz,
        "locked": display.info.locked,
        "size_px": display.info.size_px,
        "late_frames": loop.late_frames,
        "warnings": display_warnings(display.info) + rounding_warnings(experiment, schedule),
        "shown": {
            item.trials[0].label if item.trials else "clip": [flips[n], *sizes[n]]
            for item in schedule.items()
            if (n := item.number) in flips and (item.trials or item.playback)
        },
    }


if __name__ == "__main__":
    loaded = load_experiment(sys.argv[1], decode_pictures=True)
    print(json.dumps({rate: present(loaded, float(rate)) for rate in sys.argv[2:]}))
