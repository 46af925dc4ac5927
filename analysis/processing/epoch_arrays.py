"""Wraps arrays as `mne.Epochs`, and holds the two filtered copies of each trial."""

from copy import copy
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray


def epochs_array(volts: NDArray[Any], info: mne.Info, **arguments: Any) -> mne.EpochsArray:
    """Call `mne.EpochsArray`, also for a run without a single epoch, which it refuses."""
    if len(volts):
        return mne.EpochsArray(volts, info, **arguments, on_missing="ignore", verbose="error")
    one = np.zeros((1, *volts.shape[1:]))
    empty = mne.EpochsArray(one, info, tmin=arguments["tmin"], verbose="error")[:0]
    empty.metadata = arguments["metadata"]
    return empty


def microvolts(epochs: mne.BaseEpochs, rows: Any = slice(None)) -> NDArray[np.float32]:
    """Return some epochs in µV, in single precision, which holds all that an amplifier gives."""
    volts = epochs.get_data(copy=False, verbose="error")[rows]
    return np.multiply(volts, 1e6, out=np.empty(volts.shape, np.float32), casting="same_kind")


@dataclass(frozen=True, slots=True, eq=False)
class EpochPair:
    """Every trial twice: filtered for measuring, and filtered for decoding.

    Nothing is dropped from either. In their `metadata`, which is the trial table, `status` says
    whether an epoch is averaged, and `is_whole` whether it is decoded.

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
        codes, labels = pd.factorize(events["label"].fillna(""))
        shared = {
            "events": np.column_stack([np.arange(len(codes)), 0 * codes, codes + 1]),
            "event_id": {label: code for code, label in enumerate(labels, start=1)},
            "tmin": tmin_s,
            "metadata": events,
        }
        measured = epochs_array(measured_v, info, **shared, baseline=(None, 0))
        return cls(measured, epochs_array(decoding_v, info, **shared))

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
        return microvolts(self.for_decoding, (rows, slice(None), slice(len(self.times_s))))

    def with_events(self, events: pd.DataFrame) -> "EpochPair":
        """Return the same epochs, uncopied, with another table of as many rows."""
        measured, for_decoding = copy(self.measured), copy(self.for_decoding)
        with mne.use_log_level("error"):
            measured.metadata = for_decoding.metadata = events
        return EpochPair(measured, for_decoding)
