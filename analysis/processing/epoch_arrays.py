"""Wraps arrays as `mne.Epochs`, and holds the two filtered copies of each trial."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.threads import in_slices

_EPOCHS_AT_A_TIME = 16


def epochs_array(volts: NDArray[Any], info: mne.Info, **arguments: Any) -> mne.EpochsArray:
    """Call `mne.EpochsArray`, also for a run without a single epoch, which it refuses."""
    if len(volts):
        return mne.EpochsArray(volts, info, **arguments, on_missing="ignore", verbose="error")
    one = np.zeros((1, *volts.shape[1:]))
    empty = mne.EpochsArray(one, info, tmin=arguments["tmin"], verbose="error")[:0]
    with mne.use_log_level("error"):
        empty.metadata = arguments["metadata"]
    return empty


def labelled_epochs(
    volts: NDArray[Any], info: mne.Info, tmin_s: float, events: pd.DataFrame, has_baseline: bool
) -> mne.EpochsArray:
    """Wrap an array of shape (n_events, n_channels, n_times), with its trial table.

    With `has_baseline`, the mean up to the onset is subtracted, in place.
    """
    codes, labels = pd.factorize(events["label"].fillna(""))
    epochs = epochs_array(
        volts,
        info,
        events=np.column_stack([np.arange(len(codes)), 0 * codes, codes + 1]),
        event_id={label: code for code, label in enumerate(labels, start=1)},
        tmin=tmin_s,
        metadata=events,
    )
    if has_baseline and len(volts):  # MNE's own correction takes five times as long.
        own_v = epochs.get_data(copy=False, verbose="error")
        own_v -= own_v[..., : np.sum(epochs.times <= 0)].mean(axis=-1, keepdims=True)
        epochs.baseline = (float(epochs.tmin), 0.0)
    return epochs


def microvolts(
    epochs: mne.BaseEpochs, rows: Any = slice(None), length: int | None = None
) -> NDArray[np.float32]:
    """Return some epochs, up to a length, in µV and in single precision, which loses nothing."""
    volts = epochs.get_data(copy=False, verbose="error")
    rows = np.arange(volts.shape[0])[rows]
    uv = np.empty((rows.size, volts.shape[1], length or volts.shape[2]), np.float32)

    def convert(some: slice) -> None:
        """Do as many epochs as fit into the processor's cache."""
        np.multiply(volts[rows[some], :, :length], 1e6, out=uv[some], casting="same_kind")

    in_slices(convert, rows.size, _EPOCHS_AT_A_TIME)
    return uv


def by_channel(epochs: mne.BaseEpochs, rows: Any = slice(None)) -> Iterator[NDArray[np.float64]]:
    """Yield each channel of some epochs in volts, shape (n_rows, n_times), with no copy of all."""
    volts = epochs.get_data(copy=False, verbose="error")
    return (volts[rows, channel] for channel in range(volts.shape[1]))


@dataclass(frozen=True, slots=True, eq=False)
class EpochPair:
    """Every trial twice: filtered for measuring, and filtered for decoding.

    Nothing is dropped from either. In their `metadata`, which is the trial table, `status` says
    whether an epoch is averaged, and `is_whole` whether it is decoded. In the `erp` analysis of a
    long and fast stream, both are `OverlappingEpochs`.

    Attributes
    ----------
    measured : mne.Epochs
        Corrected for the baseline.
    for_decoding : mne.Epochs
        Without a baseline, and longer, for decoders that look further.
    """

    measured: mne.BaseEpochs
    for_decoding: mne.BaseEpochs

    @classmethod
    def of(
        cls,
        measured_v: NDArray[Any],
        decoding_v: NDArray[Any],
        info: mne.Info,
        tmin_s: float,
        events: pd.DataFrame,
    ) -> "EpochPair":
        """Wrap two arrays of shape (n_events, n_channels, n_times), in volts."""
        measured = labelled_epochs(measured_v, info, tmin_s, events, has_baseline=True)
        return cls(measured, labelled_epochs(decoding_v, info, tmin_s, events, has_baseline=False))

    @property
    def events(self) -> pd.DataFrame:
        """The trial table, with a row for each epoch."""
        return self.measured.metadata

    @property
    def times_s(self) -> NDArray[np.float64]:
        """The times of `measured`, and of `decoder_uv`."""
        return self.measured.times

    @property
    def channels(self) -> list[str]:
        """The names of the channels."""
        return self.measured.ch_names

    def decoder_uv(self, rows: Any = slice(None)) -> NDArray[np.float32]:
        """Return the input of most decoders, with shape (n_rows, n_channels, n_times)."""
        return microvolts(self.for_decoding, rows, len(self.times_s))

    def with_events(self, events: pd.DataFrame) -> "EpochPair":
        """Return the same epochs, uncopied, with another table of as many rows."""
        measured, for_decoding = copy(self.measured), copy(self.for_decoding)
        with mne.use_log_level("error"):
            measured.metadata = for_decoding.metadata = events
        return EpochPair(measured, for_decoding)
