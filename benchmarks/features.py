"""The features that antropy has too, against a loop over it; and all features, at several rates.

python -m benchmarks.features
"""

import sys
import time
import tracemalloc

import antropy
import numpy as np

from flipmark.analysis.measures.features import scaling, shapes, spectra, window_features
from flipmark.analysis.measures.features.extraction import pieces, standardised
from flipmark.devices import get_profile

CHANNELS = get_profile("emotiv").eeg_labels
WINDOWS = 480  # Of 2 s: 16 minutes.
ROUNDS = 3
LEAST_RATIO = 5


def windows_uv(rate_hz: int) -> np.ndarray:
    white = np.random.default_rng(0).normal(0, 5, (WINDOWS, len(CHANNELS), 2 * rate_hz))
    return white + white.cumsum(axis=-1) / 4


def ours(windows: np.ndarray) -> np.ndarray:
    found = []
    for traces in pieces(windows):
        signals, _ = standardised(traces)
        found.append(
            [
                spectra.spectral_entropy(signals),
                *shapes.hjorth(signals),
                scaling.detrended_fluctuation(signals),
                shapes.higuchi_dimension(signals),
                shapes.katz_dimension(signals),
                shapes.petrosian_dimension(signals),
            ]
        )
    return np.hstack(found).T


def theirs(windows: np.ndarray) -> np.ndarray:
    return np.array(
        [
            [
                antropy.spectral_entropy(trace, 128, normalize=True),
                *antropy.hjorth_params(trace),
                antropy.detrended_fluctuation(trace),
                antropy.higuchi_fd(trace),
                antropy.katz_fd(trace),
                antropy.petrosian_fd(trace),
            ]
            for trace in windows.reshape(-1, windows.shape[-1])
        ]
    )


def timed(function, *arguments):
    """Processor time, which other work on the machine disturbs least."""
    start_s = time.process_time()
    result = function(*arguments)
    return time.process_time() - start_s, result


def main() -> int:
    windows = windows_uv(128)
    theirs(windows[:2])
    ratios = []
    for _ in range(ROUNDS):
        (our_s, found), (their_s, expected) = timed(ours, windows), timed(theirs, windows)
        np.testing.assert_allclose(found, expected, rtol=1e-6)
        ratios.append(their_s / our_s)
        print(f"Shared features: {our_s:.2f} s; antropy {their_s:.2f} s; {ratios[-1]:.1f} times")
    for rate_hz in (128, 256, 1024):
        windows = windows_uv(rate_hz)
        all_s, _ = timed(window_features, windows, rate_hz, CHANNELS)
        tracemalloc.start()
        window_features(windows, rate_hz, CHANNELS)
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"All features at {rate_hz} Hz: {all_s:.2f} s, {peak_mb:.0f} MB beside the input")
    return int(np.median(ratios) < LEAST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
