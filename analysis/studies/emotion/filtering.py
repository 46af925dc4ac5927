"""The continuous EEG, filtered so that a spike stays in its own window."""

from dataclasses import dataclass
from itertools import pairwise

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from flipmark.analysis.processing import signals

HIGH_PASS_HZ, LOW_PASS_HZ, FILTER_ORDER = 0.5, 100.0, 4
MAINS_HZ = (50.0, 60.0)
SPIKE_UV = 500.0

_NOTCH_WIDTH_HZ = 2.0
_LOWEST_DECIMATED_RATE_HZ = 250.0
_SPIKE_NEIGHBOURS = 5


@dataclass(frozen=True, slots=True, eq=False)
class Filtered:
    signal_uv: NDArray[np.float32]  # (n_channels, n_samples), at the rate of the recording.
    spikes: NDArray[np.intp]  # The samples at which any EEG channel has one.


def decimation(rate_hz: float) -> int:
    return signals.decimation(rate_hz, _LOWEST_DECIMATED_RATE_HZ)


def notches_hz(rate_hz: float) -> list[float]:
    return [mains_hz for mains_hz in MAINS_HZ if mains_hz + _NOTCH_WIDTH_HZ < rate_hz / 2]


def filtered(raw: mne.io.BaseRaw, picks: NDArray[np.intp]) -> Filtered:
    """Spikes bypass the filter, which would ring for seconds, and are left for the cleaning."""
    rate_hz = raw.info["sfreq"]
    parts = [signal.butter(FILTER_ORDER, HIGH_PASS_HZ, "highpass", fs=rate_hz, output="sos")]
    if rate_hz > 2 * LOW_PASS_HZ:
        parts.append(signal.butter(FILTER_ORDER, LOW_PASS_HZ, fs=rate_hz, output="sos"))
    for mains_hz in notches_hz(rate_hz):
        parts.append(signal.tf2sos(*signal.iirnotch(mains_hz, mains_hz / _NOTCH_WIDTH_HZ, rate_hz)))
    sections, padding = np.vstack(parts), round(2 * rate_hz / HIGH_PASS_HZ)

    signal_uv = np.empty((len(picks), raw.n_times), np.float32)
    has_spike = np.zeros(raw.n_times, bool)
    for row, (pick, kind) in enumerate(zip(picks, raw.get_channel_types(picks), strict=True)):
        trace_uv = np.nan_to_num(raw.get_data([pick])[0] * 1e6)
        excess_uv = trace_uv - ndimage.median_filter(trace_uv, _SPIKE_NEIGHBOURS)
        excess_uv[np.abs(excess_uv) < SPIKE_UV] = 0.0
        smooth_uv = trace_uv - excess_uv
        breaks = signals.breaks_of(raw, raw.ch_names[pick]).clip(0, raw.n_times)
        for start, stop in pairwise(np.union1d(breaks, [0, raw.n_times])):  # A step rings too.
            smooth_uv[start:stop] = signal.sosfiltfilt(
                sections,
                smooth_uv[start:stop],
                padtype="even",
                padlen=min(padding, stop - start - 1),
            )
        signal_uv[row] = smooth_uv + excess_uv
        has_spike |= (excess_uv != 0) & (kind == "eeg")
    return Filtered(signal_uv, np.flatnonzero(has_spike))
