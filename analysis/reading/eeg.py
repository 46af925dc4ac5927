"""Samples and what their sender said of them, as an MNE Raw in volts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.reading.alignment import SampleGrid
from flipmark.analysis.recording import GAP_ANNOTATION
from flipmark.devices import SignalLayout


@dataclass(frozen=True, slots=True, eq=False)
class Eeg:
    raw: mne.io.BaseRaw
    lost_samples: int
    warnings: list[str]


def build_eeg(values: NDArray[Any], layout: SignalLayout, grid: SampleGrid, rate_hz: float) -> Eeg:
    """Put `values`, shape (n_samples, n_channels), on `grid`, and bridge and mark what is lost."""
    names, types = list(layout.labels), list(layout.types)
    is_eeg = np.array(types) == "eeg"
    data = np.full((len(names), grid.positions[-1] + 1), np.nan)
    data[:, grid.positions] = values.T
    missing = ~np.isfinite(data)
    watched = is_eeg & ~missing.all(axis=1)
    lost = missing[watched].any(axis=0) if watched.any() else missing.all(axis=0)
    for signal, holes, kind in zip(data, missing, types, strict=True):
        if holes.all() or kind == "stim":
            signal[holes] = 0.0
        elif holes.any():
            signal[holes] = np.interp(np.flatnonzero(holes), np.flatnonzero(~holes), signal[~holes])
    scales, warnings = layout.volts_per_unit(values)
    data *= scales[:, np.newaxis]

    raw = mne.io.RawArray(data, mne.create_info(names, rate_hz, types), verbose="error")
    if layout.montage:
        montage = _montage(layout.montage)
        raw.set_montage(montage, match_case=False, on_missing="ignore", verbose="error")
    starts, stops = np.flatnonzero(np.diff(lost, prepend=False, append=False)).reshape(-1, 2).T
    raw.annotations.append(
        starts / rate_hz, (stops - starts) / rate_hz, [GAP_ANNOTATION] * starts.size
    )
    if starts.size:
        warnings.append(
            f"{lost.sum():,} EEG samples ({lost.mean():.2%}) were lost, in {starts.size} gap(s)."
        )
    if grid.shortened_gaps:
        warnings.append(f"{grid.shortened_gaps} very long gap(s) in the EEG were shortened.")
    return Eeg(raw, int(lost.sum()), warnings)


def annotate_events(raw: mne.io.BaseRaw, events: pd.DataFrame) -> None:
    valid = events[events["valid"]]
    onsets_s = valid["onset"].clip(0.0, raw.times[-1]).to_numpy()
    durations_s = np.minimum(valid["duration"].fillna(0.0).to_numpy(), raw.times[-1] - onsets_s)
    raw.annotations.append(onsets_s, durations_s, valid["label"].tolist())


@cache
def _montage(name: str) -> mne.channels.DigMontage:
    return mne.channels.make_standard_montage(name)
