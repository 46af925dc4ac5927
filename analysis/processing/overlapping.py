"""Holds epochs that overlap as the continuous EEG that they are cut from, with no copy of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from flipmark.analysis.processing.epoch_arrays import EpochPair, labelled_epochs

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


@dataclass(frozen=True, slots=True, eq=False)
class UncutEpochs:
    """One run's filtered EEG, and where its epochs lie in that.

    Attributes
    ----------
    volts : ndarray, shape (n_all_channels, n_samples)
    starts : ndarray, shape (n_epochs,)
        Each epoch's first sample.
    step : int
        An epoch has every so many samples.
    channels : ndarray, shape (n_channels,)
        The rows of `volts` that count.
    """

    volts: NDArray[np.floating]
    starts: Indices
    step: int
    channels: Indices

    @classmethod
    def of(cls, volts: Floats) -> "UncutEpochs":
        """Put epochs that are already cut, shape (n_epochs, n_channels, n_times), end to end."""
        count, channel_count, length = volts.shape
        return cls(np.hstack(list(volts)), length * np.arange(count), 1, np.arange(channel_count))

    def only(self, rows: NDArray[np.bool_], channels: Sequence[int]) -> "UncutEpochs":
        """Return some of its epochs and channels, uncopied."""
        return replace(self, starts=self.starts[rows], channels=self.channels[list(channels)])


@dataclass(frozen=True, slots=True, eq=False)
class WindowValues:
    """Stands for an array of shape (n_epochs, n_channels, n_times), and cuts what is asked for."""

    runs: Sequence[UncutEpochs]
    length: int
    baseline_length: int

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of epochs, of channels and of times."""
        return sum(run.starts.size for run in self.runs), self.runs[0].channels.size, self.length

    def __getitem__(self, index: Any) -> Floats:
        """Cut some rows, with one channel or several, and a slice of the times."""
        asked = index if isinstance(index, tuple) else (index,)
        rows, channels, times = (*asked, slice(None), slice(None))[:3]
        rows, picks = np.arange(self.shape[0])[rows], np.arange(self.shape[1])[channels]
        volts, first = np.empty((rows.size, picks.size, self.length)), 0
        for run in self.runs:
            own = np.flatnonzero((rows >= first) & (rows < first + run.starts.size))
            span = (self.length - 1) * run.step + 1
            windows = sliding_window_view(run.volts, span, axis=1)[..., :: run.step]
            volts[own] = windows[run.channels[picks], run.starts[rows[own] - first, np.newaxis]]
            first += run.starts.size
        if self.baseline_length:
            volts -= volts[..., : self.baseline_length].mean(axis=-1, keepdims=True)
        return volts[:, slice(None) if picks.ndim else 0, times]


@dataclass(slots=True, eq=False)
class OverlappingEpochs:
    """Offers what the `erp` analysis asks of `mne.Epochs`. Selecting rows gives real ones."""

    values: WindowValues
    info: mne.Info
    times: Floats
    metadata: pd.DataFrame

    @property
    def ch_names(self) -> list[str]:
        """The names of the channels."""
        return self.info.ch_names

    @property
    def tmin(self) -> float:
        """The time of an epoch's first sample."""
        return float(self.times[0])

    def get_data(self, picks: Sequence[str] | None = None, **options: Any) -> Any:
        """Return some channels as an array, or else what stands for the array of all."""
        return self.values[:, list(map(self.ch_names.index, picks))] if picks else self.values

    def __getitem__(self, rows: NDArray[np.bool_]) -> mne.BaseEpochs:
        """Cut some epochs."""
        has_baseline = bool(self.values.baseline_length)
        return labelled_epochs(
            self.values[rows], self.info, self.tmin, self.metadata[rows], has_baseline
        )


def overlapping_pair(
    runs: Sequence[Sequence[UncutEpochs]],
    lengths: Sequence[int],
    info: mne.Info,
    tmin_s: float,
    events: pd.DataFrame,
) -> EpochPair:
    """Make the epochs for measuring and those for decoding, each from its runs and length."""
    pair = []
    for own, length, has_baseline in zip(runs, lengths, (True, False), strict=True):
        times_s = (round(tmin_s * info["sfreq"]) + np.arange(length)) / info["sfreq"]
        values = WindowValues(own, length, int(np.sum(times_s <= 0)) * has_baseline)
        pair.append(OverlappingEpochs(values, info, times_s, events))
    return EpochPair(*pair)


def windows_of(epochs: Any) -> UncutEpochs:
    """Return one run's epochs, of either kind, as windows."""
    values = epochs.get_data(copy=False)
    return values.runs[0] if isinstance(values, WindowValues) else UncutEpochs.of(values)
