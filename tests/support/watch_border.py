"""`python -m tests.support.watch_border FILE COMMAND…` runs flipmark and reads back each flip.

FILE gets the flips' stamps, their counts of pixels in the border's colour, and one such picture.
"""

import sys

import numpy as np

from flipmark.cli.app import main
from flipmark.stimuli.display.clip_renderer import HIGHLIGHT_RGB
from flipmark.stimuli.display.psychopy_display import PsychopyDisplay
from tests.support.read_back import drawn_pixels


def watch(path):
    seen = {"stamps_s": [], "counts": [], "picture": []}
    flip = PsychopyDisplay._flip

    def read_and_flip(display):
        pixels = drawn_pixels(display.window)
        seen["counts"].append(np.all(pixels == HIGHLIGHT_RGB, axis=-1).sum())
        if seen["counts"][-1]:
            seen["picture"] = pixels
        seen["stamps_s"].append(flip(display))
        return seen["stamps_s"][-1]

    PsychopyDisplay._flip = read_and_flip
    try:
        main()
    finally:
        np.savez(path, **seen)


if __name__ == "__main__":
    watch(sys.argv.pop(1))
