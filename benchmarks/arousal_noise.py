"""How often the shift test finds a highlight in noise made with NumPy, and how often a real one.

python -m benchmarks.arousal_noise [--seeds N] [--shifts N]

The rate of false highlights does not depend on the number of shifts, so few are used by default.
"""

import argparse
import sys
from collections.abc import Callable

import numpy as np
from scipy import signal

from benchmarks.arousal_highlights import exceeds_alpha, rate_text
from flipmark.analysis.studies.arousal.dips import shift_test
from flipmark.analysis.studies.arousal.synchrony import Floats, band_spectra, gfs

SIZES = ((3, 120), (10, 30), (10, 300), (40, 120))  # Participants, and the clip's seconds.
CHANNELS, RATE_HZ = 8, 64

Random = np.random.Generator
Shape = tuple[int, int]


def of_white_eeg(random: Random, shape: Shape) -> Floats:
    eeg = random.normal(size=(shape[0], CHANNELS, (shape[1] + 1) * RATE_HZ))
    epochs = np.lib.stride_tricks.sliding_window_view(eeg, 2 * RATE_HZ, axis=-1)[:, :, ::RATE_HZ]
    return gfs(band_spectra(epochs.swapaxes(1, 2), RATE_HZ))


def autocorrelated(random: Random, shape: Shape, r: float) -> Floats:
    white = random.normal(size=shape)
    white[:, 0] /= np.sqrt(1 - r**2)
    return signal.lfilter([np.sqrt(1 - r**2)], [1, -r], white)


def with_gaps(random: Random, shape: Shape) -> Floats:
    starts = random.integers(shape[1], size=(shape[0], 1))
    since = np.arange(shape[1]) - starts
    is_lost = (since >= 0) & (since < random.integers(shape[1] // 2, size=starts.shape))
    return np.where(is_lost, np.nan, random.normal(size=shape))


def settling(random: Random, shape: Shape) -> Floats:
    starts = 2 * random.normal(size=(shape[0], 1))
    return random.normal(size=shape) + starts * np.exp(-np.arange(shape[1]) / 15)


def with_a_dip(random: Random, shape: Shape) -> Floats:
    """Plant 10 s that lie 3.8 standard errors down, which is near the limit of detection."""
    people, start = random.normal(size=shape), random.integers(5, shape[1] - 15)
    people[:, start : start + 10] -= 1.2 / np.sqrt(shape[0])
    return people


NOISES: dict[str, Callable[[Random, Shape], Floats]] = {
    "GFS of white EEG": of_white_eeg,
    "autocorrelated": lambda random, shape: autocorrelated(random, shape, 0.9),
    "skewed": lambda random, shape: -np.exp(autocorrelated(random, shape, 0.7)),
    "with gaps": with_gaps,
    "settling": settling,
    "growing": lambda random, shape: random.normal(size=shape) * np.linspace(1, 2, shape[1]),
    "declining": lambda random, shape: random.normal(size=shape) - np.linspace(0, 0.6, shape[1]),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1000)
    parser.add_argument("--shifts", type=int, default=99)
    options = parser.parse_args()
    failed = False
    for row, (name, make) in enumerate((NOISES | {"a weak dip": with_a_dip}).items()):
        for participants, seconds in SIZES:
            found = 0
            for seed in range(options.seeds):
                random = np.random.default_rng([row, participants, seconds, seed])
                people = make(random, (participants, seconds + 1))
                people[:, [0, -1]] = np.nan  # These epochs reach outside the clip.
                found += bool(shift_test({"clip": people}, options.shifts).highlights)
            rate = rate_text(found, options.seeds)
            print(f"{name}, {participants} participants, {seconds} s: {rate}", flush=True)
            level = 0.05 / (len(NOISES) * len(SIZES))
            failed |= name in NOISES and exceeds_alpha(found, options.seeds, level)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
