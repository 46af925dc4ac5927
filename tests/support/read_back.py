"""A headless session that also reads each flip's frame number from the pixels.

`python -m tests.support.read_back EXPERIMENT OUT`, in a process of its own: pyglet chooses
between a screen and none once.
"""

import json
import sys
from pathlib import Path

import numpy as np

from flipmark.acquisition.lsl import use_network
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.presentation.dialogues import AnswerScript
from flipmark.experiments.sessions.equipment import open_psychopy
from flipmark.experiments.sessions.real import SessionOptions, run_session
from tests.support.clips import number_in


def drawn_pixels(window):
    from pyglet import gl

    width, height = map(int, window.size)
    pixels = np.empty((height, width, 4), np.uint8)
    gl.glReadPixels(0, 0, width, height, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, pixels.ctypes.data)
    return pixels[::-1, :, :3]


def clip_area(pixels):
    """The clip's own pixels, found from its blue lower half; None if there is no clip."""
    rows, columns = np.nonzero((pixels[..., 2] > 150) & (pixels[..., 1] < 60))
    if not rows.size:
        return None
    top = max(0, 2 * rows.min() - rows.max() - 1)
    return pixels[top : rows.max() + 1, columns.min() : columns.max() + 1]


def main(path, out):
    experiment, seen = load_experiment(path), []

    def open_display():
        display = open_psychopy(experiment.file.display, offscreen=True)
        flip = display.window.flip

        def read_and_flip():
            area = clip_area(drawn_pixels(display.window))
            seen.append([-1, 0, 0] if area is None else [number_in(area), *area.shape[1::-1]])
            return flip()

        display.window.flip = read_and_flip
        return display

    use_network(None)
    options = SessionOptions(open_display, AnswerScript(0.05, 0.02), print, offscreen=True)
    assert run_session(experiment, "a", out, options).completed
    Path(out, "seen.json").write_text(json.dumps(seen))


if __name__ == "__main__":
    main(*sys.argv[1:])
