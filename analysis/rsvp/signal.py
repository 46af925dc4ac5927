"""A run's continuous EEG, for what epochs cannot show: overlap and steady states."""

from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.recording import Recording
from flipmark.analysis.signals import decimation, gaps_s

HIGH_PASS_HZ = 0.1  # A higher one flattens the P300, and adds a dip on either side of it.


@dataclass(frozen=True, slots=True, eq=False)
class Signal:
    data_uv: NDArray[np.float32]  # (n_channels, n_times)
    rate_hz: float
    channels: list[str]  # The EEG, and any spare electrode.
    is_lost: NDArray[np.bool_]

    def of(self, channels: list[str]) -> NDArray[np.float32]:
        return self.data_uv[[self.channels.index(channel) for channel in channels]]

    def samples(self, onsets_s: pd.Series) -> NDArray[np.intp]:
        return np.rint(onsets_s.to_numpy() * self.rate_hz).astype(np.intp)


def continuous_signal(recording: Recording) -> Signal:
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
    for row, name in enumerate(channels):  # One at a time, to need no copy of them all.
        one_uv = 1e6 * raw.get_data([name])[0]
        low_pass_hz = rate_hz / 3 if step > 1 else None
        data_uv[row] = filtered(one_uv, raw.info["sfreq"], HIGH_PASS_HZ, low_pass_hz)[::step]
    is_lost = np.zeros(data_uv.shape[1], bool)
    for first, last in (gaps_s(raw) * rate_hz).astype(int):
        is_lost[first : last + 1] = True
    return Signal(data_uv, rate_hz, channels, is_lost)


def filtered(
    data: NDArray[np.floating], rate_hz: float, low_hz: float | None, high_hz: float | None
) -> NDArray[np.float64]:
    return mne.filter.filter_data(
        data.astype(np.float64),
        rate_hz,
        low_hz,
        high_hz,
        method="iir",
        iir_params={"order": 4, "ftype": "butter", "output": "sos"},
        verbose="error",
    )
