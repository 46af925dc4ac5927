"""Defines what the planner, the audits and the display need of a clip, wherever it comes from."""

from collections.abc import Callable, Generator, Hashable, Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from flipmark.stimuli.summaries import PictureSummary

RMS_RATE_HZ = 10

Pixels = NDArray[np.uint8]  # (height, width, RGB), upright.
Samples = NDArray[np.float32]  # (n_samples, 2), from −1 to 1.


@dataclass(frozen=True, slots=True)
class VideoFacts:
    """Holds a clip's frame times, its size and the loudness of its sound."""

    times_s: tuple[float, ...]  # Of each frame, from the first.
    duration_s: float
    rate_hz: float  # The mean, if it is variable.
    is_variable: bool
    size_px: tuple[int, int]  # Upright, in square pixels.
    sound_rms: tuple[float, ...] | None  # At `RMS_RATE_HZ`; None without a sound track.


class Footage(Hashable, Protocol):
    """Gives the frames and the sound of a clip, from a file or a generator."""

    @property
    def facts(self) -> VideoFacts:
        """Return its frame times, its size and the loudness of its sound."""

    def sha256(self) -> str:
        """Return the hash of the file, or of all that decides what the generator makes."""

    def frames(
        self, size_px: tuple[int, int], is_needed: Callable[[int], bool] = ...
    ) -> Generator[tuple[int, Pixels], None, None]:
        """Yield each needed frame with its number, scaled to this width and height."""

    def sound(self, rate_hz: int) -> Samples:
        """Return the sound from the first frame to the end of the last, shape (n_samples, 2)."""

    def summaries(self) -> Iterable[tuple[float, PictureSummary]]:
        """Give the flash audit the picture wherever it can have changed quickly, with its time."""


@dataclass(frozen=True, slots=True, eq=False)
class VideoClip:
    """Holds a clip of an experiment: its name, its footage and the frames of its surprises."""

    name: str
    id: str  # NAME/FILE, or NAME/GENERATOR.
    footage: Footage
    surprises: tuple[int, ...] = ()  # Frames, from 0.
    is_placeholder: bool = False


def rms_of(samples: Samples, rate_hz: int) -> tuple[float, ...]:
    """Measure a sound's RMS in each tenth of a second."""
    step = rate_hz // RMS_RATE_HZ
    stretches = (samples[first : first + step] for first in range(0, len(samples), step))
    return tuple(round(float(np.sqrt(np.square(each).mean())), 5) for each in stretches)
