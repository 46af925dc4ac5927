"""A run's continuous EEG, for what epochs cannot show: overlap and steady states."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import resample_poly

from flipmark.analysis.processing.filtering import MEASURING, Filter, filtered, for_each_channel
from flipmark.analysis.processing.signals import breaks_of, decimation, places_of, unusable_s
from flipmark.analysis.reading.by_channel import channel_v
from flipmark.analysis.reading.recording import Recording
from flipmark.progress import Progress, silent


@dataclass(frozen=True, slots=True, eq=False)
class ContinuousEeg:
    """One run's high-passed EEG, at the sampling rate of its epochs."""

    data_uv: NDArray[np.float32]  # (n_channels, n_times)
    rate_hz: float
    channels: list[str]  # The EEG, and any spare electrode.
    is_lost: NDArray[np.bool_]  # For each sample.

    def picked_uv(self, channels: list[str]) -> NDArray[np.float32]:
        """Return the data of some channels, with shape (n_channels, n_times)."""
        return self.data_uv[places_of(channels, self.channels)]

    def samples(self, onsets_s: pd.Series) -> NDArray[np.intp]:
        """Return the number of the sample that is nearest to each onset."""
        return np.rint(onsets_s.to_numpy() * self.rate_hz).astype(np.intp)


def continuous_eeg(recording: Recording, progress: Progress = silent) -> ContinuousEeg:
    """High-pass and decimate the good channels of one run, and mark its unusable samples."""
    raw = recording.raw
    assert raw is not None
    channels = [
        name
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
        if (kind == "eeg" or "aux" in name.lower()) and name not in raw.info["bads"]
    ]
    step = decimation(raw.info["sfreq"])
    rate_hz = raw.info["sfreq"] / step
    data_uv = np.empty((len(channels), -(-raw.n_times // step)), np.float32)
    high_pass, breaks = Filter(MEASURING.high_pass_hz, None), [breaks_of(raw, c) for c in channels]

    def reduce(row: int) -> None:
        """Filter and decimate one channel."""
        one_uv = 1e6 * channel_v(raw, raw.ch_names.index(channels[row]))
        # Its low-pass is steep, and leaves a response to flicker of 60 Hz whole.
        data_uv[row] = resample_poly(
            filtered(one_uv, raw.info["sfreq"], high_pass, breaks[row]), 1, step
        )

    for_each_channel(reduce, len(channels), progress)
    is_lost = np.zeros(data_uv.shape[1], bool)
    for first, last in (unusable_s(raw).clip(0) * rate_hz).astype(int):
        is_lost[first : last + 1] = True
    return ContinuousEeg(data_uv, rate_hz, channels, is_lost)
