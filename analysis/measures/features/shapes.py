"""Measures the shape of a window's trace and of its distribution."""

import math

import numpy as np

from flipmark.analysis.measures.features.signals import PerSignal, Signals, log_log_slope

_HIGUCHI_STEPS = range(1, 11)


def skewness_and_kurtosis(signals: Signals) -> tuple[PerSignal, PerSignal]:
    """Return each signal's skewness and kurtosis, which are 0 and 3 for a normal distribution."""
    squares = signals * signals
    third, fourth = (np.einsum("ts,ts->s", squares, other) for other in (signals, squares))
    return third / len(signals), fourth / len(signals)


def hjorth(signals: Signals) -> tuple[PerSignal, PerSignal]:
    """Return each signal's Hjorth mobility, in radians a sample, and its complexity.

    Hjorth (1970), Electroenceph. Clin. Neurophysiol. 29, 306-310.
    """
    slopes = np.diff(signals, axis=0)
    slope_variance = slopes.var(axis=0)
    return np.sqrt(slope_variance), np.diff(slopes, axis=0).std(axis=0) / slope_variance


def higuchi_dimension(signals: Signals) -> PerSignal:
    """Return each signal's fractal dimension by Higuchi (1988), Physica D 31, 277-283."""
    n_times = len(signals)
    lengths = []
    for step in _HIGUCHI_STEPS:
        # The curves of every start at once: each stride is weighted as its own curve asks.
        strides_in_curve = (n_times - 1 - np.arange(n_times - step) % step) // step
        strides = signals[step:] - signals[:-step]
        lengths.append((n_times - 1) / (step**3 * strides_in_curve) @ np.abs(strides, out=strides))
    return -log_log_slope(_HIGUCHI_STEPS, lengths)


def katz_dimension(signals: Signals) -> PerSignal:
    """Return each signal's fractal dimension by Katz, with distances in amplitude alone.

    Katz (1988), Comput. Biol. Med. 18, 145-156.
    """
    mean_step = np.abs(np.diff(signals, axis=0)).mean(axis=0)
    reach = np.maximum(signals.max(axis=0) - signals[0], signals[0] - signals.min(axis=0))
    steps_reached = reach / mean_step
    # A trace that only alternates never gets further than one step, and has no such dimension.
    return math.log(len(signals) - 1) / np.log(np.where(steps_reached > 1.001, steps_reached, 0))


def petrosian_dimension(signals: Signals) -> PerSignal:
    """Return each signal's fractal dimension by Petrosian, from how often it turns.

    Petrosian (1995), Proc. 8th IEEE Symp. Computer-Based Medical Systems, 212-217.
    """
    n_times = len(signals)
    falls = signals[1:] < signals[:-1]
    turns = (falls[1:] != falls[:-1]).sum(axis=0)
    return math.log(n_times) / np.log(n_times**2 / (n_times + 0.4 * turns))
