"""Measures how a window's fluctuations grow with the scale at which they are taken."""

import math

import numpy as np

from flipmark.analysis.measures.features.signals import PerSignal, Signals, log_log_slope, segments

_SHORTEST_RANGE = 8

_EMBEDDING_DELAY_S = 1 / 64
_MOST_POINTS = 256  # The pairs grow with its square.
_STEPS_PER_SD = 512  # As 16-bit integers, many pairs are compared at once.


def detrended_fluctuation(signals: Signals) -> PerSignal:
    """Return each signal's exponent by detrended fluctuation analysis.

    The boxes run from 4 samples to a tenth of the window, each 1.2 times the last.
    Peng et al. (1994), Phys. Rev. E 49, 1685-1689.
    """
    count = int(math.log(max(0.1 * len(signals), 8) / 4, 1.2)) + 1
    lengths = sorted({int(4 * 1.2**power) for power in range(count)})
    walk = np.cumsum(signals, axis=0)
    fluctuations = []
    for length in lengths:
        boxes = segments(walk, length)
        # What a line leaves is the whole, less its projection on an orthonormal level and slope.
        lines = np.linalg.qr(np.vander(np.arange(length), 2))[0].T @ boxes
        whole, fitted = (np.einsum("bts,bts->s", each, each) for each in (boxes, lines))
        fluctuations.append(np.sqrt((whole - fitted) / (len(boxes) * length)))
    return log_log_slope(lengths, fluctuations)


def hurst_exponent(signals: Signals) -> PerSignal:
    """Return each signal's Hurst exponent, by the rescaled range of halves down to 8 samples.

    Short pieces of white noise would give over 0.6, so the slope that it is expected to have is
    replaced by 0.5: Anis & Lloyd (1976), Biometrika 63, 111-116.
    """
    halvings = int(math.log2(len(signals) / _SHORTEST_RANGE))
    lengths = [len(signals) >> halving for halving in range(halvings + 1)]
    ratios = []
    for length in lengths:
        pieces = segments(signals, length)
        pieces = pieces - pieces.mean(axis=1, keepdims=True)
        sds = np.sqrt(np.einsum("pts,pts->ps", pieces, pieces) / length)
        ranges = np.ptp(np.cumsum(pieces, axis=1), axis=1)
        varies = sds > 1e-9  # A clipped stretch has no ratio.
        mean = (varies * ranges / np.where(varies, sds, 1)).sum(axis=0) / varies.sum(axis=0)
        ratios.append(mean / _white_rescaled_range(length))
    return 0.5 + log_log_slope(lengths, ratios)


def correlation_dimension(signals: Signals, rate_hz: float) -> PerSignal:
    """Return the slope of each signal's correlation sum from 0.5 to 1 SD, in 4 delay coordinates.

    Distance is the largest difference of a coordinate. States that overlap in time are not paired.
    Grassberger & Procaccia (1983), Physica D 9, 189-208; Theiler (1986), Phys. Rev. A 34, 2427.
    """
    stride = math.ceil(len(signals) / _MOST_POINTS)
    points = np.rint(np.clip(signals[::stride], -31, 31) * _STEPS_PER_SD).astype(np.int16)
    delay = max(1, min(round(_EMBEDDING_DELAY_S * rate_hz / stride), len(points) // 16))
    pairs = np.zeros((2, signals.shape[1]))
    for lag in range(3 * delay + 1, len(points) - 3 * delay):
        apart = np.abs(points[lag:] - points[:-lag])
        apart = np.maximum(apart[delay:], apart[:-delay])  # Two coordinates,
        apart = np.maximum(apart[2 * delay :], apart[: -2 * delay])  # then four.
        for count, radius in zip(pairs, (_STEPS_PER_SD // 2, _STEPS_PER_SD), strict=True):
            # A lag has fewer than 256 pairs, so a byte holds their count.
            count += (apart <= radius).view(np.uint8).sum(axis=0, dtype=np.uint8)
    near, far = np.maximum(pairs, 1)
    return np.log2(far / near)


def _white_rescaled_range(length: int) -> float:
    """Return the rescaled range that is expected of `length` samples of white noise."""
    steps = np.arange(1, length)
    factor = math.exp(math.lgamma((length - 1) / 2) - math.lgamma(length / 2)) / math.sqrt(math.pi)
    return factor * float(np.sqrt((length - steps) / steps).sum())
