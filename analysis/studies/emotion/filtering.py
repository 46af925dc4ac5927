"""Filters the continuous EEG so that a spike stays in its own window."""

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from flipmark.analysis.processing.filtering import NOTCH_WIDTH_HZ, Filter, filtered
from flipmark.analysis.processing.signals import breaks_of

HIGH_PASS_HZ, LOW_PASS_HZ, FILTER_ORDER = 0.5, 100.0, 4
MAINS_HZ = (50.0, 60.0)
SPIKE_UV = 500.0

_SPIKE_NEIGHBOURS = 5


def notches_hz(rate_hz: float) -> list[float]:
    """List the mains frequencies whose notch fits below half the sampling rate."""
    return [mains_hz for mains_hz in MAINS_HZ if mains_hz + NOTCH_WIDTH_HZ < rate_hz / 2]


def filtered_around_spikes(
    raw: mne.io.BaseRaw, picks: NDArray[np.intp]
) -> tuple[NDArray[np.float32], NDArray[np.intp]]:
    """Filter the picked channels, but leave spikes for the cleaning, since they would ring.

    Returns
    -------
    signal_uv : ndarray, shape (n_channels, n_samples)
        At the rate of the recording.
    spikes : ndarray of int
        The samples at which any EEG channel has a spike.
    """
    rate_hz = raw.info["sfreq"]
    band_hz = HIGH_PASS_HZ, LOW_PASS_HZ if rate_hz > 2 * LOW_PASS_HZ else None
    design = Filter(*band_hz, FILTER_ORDER, 2 / HIGH_PASS_HZ, "even", tuple(notches_hz(rate_hz)))

    signal_uv = np.empty((len(picks), raw.n_times), np.float32)
    has_spike = np.zeros(raw.n_times, bool)
    for row, (pick, kind) in enumerate(zip(picks, raw.get_channel_types(picks), strict=True)):
        trace_uv = np.nan_to_num(raw.get_data([pick])[0] * 1e6)
        excess_uv = trace_uv - ndimage.median_filter(trace_uv, _SPIKE_NEIGHBOURS)
        excess_uv[np.abs(excess_uv) < SPIKE_UV] = 0.0
        breaks = breaks_of(raw, raw.ch_names[pick])
        signal_uv[row] = filtered(trace_uv - excess_uv, rate_hz, design, breaks) + excess_uv
        has_spike |= (excess_uv != 0) & (kind == "eeg")
    return signal_uv, np.flatnonzero(has_spike)
