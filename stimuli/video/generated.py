"""Generates clips that need no file: a quiet drive with jump scares, and a placeholder.

Frames are drawn as they are wanted, so that planning and simulating cost next to nothing.
"""

import hashlib
import json
import math
import random
from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PIL import Image

from flipmark.stimuli.summaries import PictureSummary
from flipmark.stimuli.video import artwork
from flipmark.stimuli.video.footage import Pixels, Samples, VideoFacts, rms_of

JUMP_SCARE, PLACEHOLDER_CLIP = "jump-scare", "placeholder-clip"
CLIP_GENERATORS = (JUMP_SCARE, PLACEHOLDER_CLIP)
RATE_HZ = 30
SCARE_FRAMES = 24

_VERSION = 1  # Raise it whenever the same recipe gives another clip.
_SUMMARISED_PX = (160, 90)
_MEASURED_RATE_HZ = 8000  # All of the sound lies under half of this.
_SCARE_SPAN = (0.3, 0.8)  # Of the clip, where the seed places one.
_CHORD_HZ = (196.0, 247.0, 294.0)
_SCREAM_HZ = (740.0, 1046.0, 1480.0, 2093.0, 2800.0)
_QUIET, _LOUD = 0.02, 0.6


def seeded_scare(name: str, seed: int, frame_count: int) -> int:
    """Choose the frame of a clip's one scare, by its name and the seed."""
    early, late = _SCARE_SPAN
    return int(frame_count * (early + (late - early) * random.Random(f"{seed} {name}").random()))


@dataclass(frozen=True)
class GeneratedFootage:
    """Draws the frames and makes the sound of a generated clip."""

    generator: str
    name: str
    seed: int
    frame_count: int
    scares: tuple[int, ...] = ()

    @cached_property
    def facts(self) -> VideoFacts:
        """Return its frame times, its size and the loudness of its sound."""
        return VideoFacts(
            tuple(frame / RATE_HZ for frame in range(self.frame_count)),
            self.frame_count / RATE_HZ,
            float(RATE_HZ),
            False,
            artwork.SIZE_PX,
            rms_of(self.sound(_MEASURED_RATE_HZ), _MEASURED_RATE_HZ),
        )

    def sha256(self) -> str:
        """Return the hash of all that decides what the generator makes."""
        recipe = [self.generator, _VERSION, self.seed, self.name, self.frame_count, self.scares]
        return hashlib.sha256(json.dumps(recipe).encode()).hexdigest()

    def frames(
        self, size_px: tuple[int, int], is_needed: Callable[[int], bool] = lambda frame: True
    ) -> Generator[tuple[int, Pixels], None, None]:
        """Draw each needed frame, and yield it with its number, at this width and height."""
        for frame in filter(is_needed, range(self.frame_count)):
            yield frame, np.asarray(self.picture(frame).resize(size_px, Image.Resampling.BILINEAR))

    def picture(self, frame: int) -> Image.Image:
        """Draw one frame at the clip's own size."""
        progress = frame / self.frame_count
        if self.generator == PLACEHOLDER_CLIP:
            return artwork.placeholder(self.name, progress)
        if any(0 <= frame - scare < SCARE_FRAMES for scare in self.scares):
            return artwork.scary_face(self._look)
        return artwork.drive(self._look, progress)

    def sound(self, rate_hz: int) -> Samples:
        """Make a soft chord that swells slowly, and a scream from the first frame of each scare."""
        count = math.ceil(self.frame_count * rate_hz / RATE_HZ)
        second_s = np.arange(rate_hz) / rate_hz  # Whole hertz, so that one second repeats.
        chord = sum(np.sin(2 * np.pi * hz * second_s) for hz in _CHORD_HZ) / len(_CHORD_HZ)
        mono = np.empty(count, np.float32)
        swell_s = 7 + self._look % 11
        for second, first in enumerate(range(0, count, rate_hz)):
            level = _QUIET * (1 - 0.5 * np.cos(2 * np.pi * (second + second_s) / swell_s))
            mono[first : first + rate_hz] = (level * chord)[: count - first]
        times_s = second_s[: SCARE_FRAMES * rate_hz // RATE_HZ]
        wobble = 3 * np.sin(2 * np.pi * 70 * times_s)  # The roughness of a scream.
        scream = sum(np.sin(2 * np.pi * hz * times_s + wobble) for hz in _SCREAM_HZ)
        fade = np.sqrt(1 - times_s / times_s[-1])
        for scare in self.scares:
            span = mono[round(scare * rate_hz / RATE_HZ) :][: times_s.size]
            span += (_LOUD * fade * scream / len(_SCREAM_HZ))[: span.size]
        return np.broadcast_to(mono[:, None], (count, 2))

    def summaries(self) -> list[tuple[float, PictureSummary]]:
        """Summarise the first frame and each cut, between which only a few pixels creep along."""
        cuts = {0, *self.scares, *(scare + SCARE_FRAMES for scare in self.scares)}
        return [
            (frame / RATE_HZ, PictureSummary.of(self.picture(frame).resize(_SUMMARISED_PX)))
            for frame in sorted(cuts)
            if frame < self.frame_count
        ]

    @cached_property
    def _look(self) -> int:
        """Return the seed of its landscape, its face and its sound."""
        return int(random.Random(f"look {self.seed} {self.name}").random() * 2**32)
