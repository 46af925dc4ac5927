"""Samples and what their sender said of them, as an MNE Raw in volts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.reading.alignment import SampleGrid
from flipmark.analysis.recording import GAP_ANNOTATION
from flipmark.streams import Channel

_VOLTS_PER_UNIT = {
    **dict.fromkeys(["microvolt", "uv", "µv", "μv"], 1e-6),
    **dict.fromkeys(["millivolt", "mv"], 1e-3),
    **dict.fromkeys(["volt", "v"], 1.0),
}
# EEG swings by about 1e-5 in volts and 10 in microvolts, so the two cannot be confused.
_LARGEST_SWING_IN_VOLTS = 0.01
_BODY_TYPES = ("eog", "ecg", "emg")
_NOT_EEG = re.compile(
    r"aux|^(acc|gyr|ppg|gsr|eda|trig|stim|status|counter|battery|time|interpolat|valid)"
    r"|marker|^[xyz]$",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True, eq=False)
class Eeg:
    raw: mne.io.BaseRaw
    lost_samples: int
    warnings: list[str]


def build_eeg(
    values: NDArray[Any], channels: Sequence[Channel], grid: SampleGrid, rate_hz: float
) -> Eeg:
    """Put `values`, shape (n_samples, n_channels), on `grid`, and bridge and mark what is lost."""
    names = _unique_names(channels)
    types = [_channel_type(channel) for channel in channels]
    is_eeg = np.array(types) == "eeg"
    data = np.full((len(channels), grid.positions[-1] + 1), np.nan)
    data[:, grid.positions] = values.T
    missing = ~np.isfinite(data)
    watched = is_eeg & ~missing.all(axis=1)
    lost = missing[watched].any(axis=0) if watched.any() else missing.all(axis=0)
    for signal, holes in zip(data, missing, strict=True):
        if holes.all():
            signal[:] = 0.0
        elif holes.any():
            signal[holes] = np.interp(np.flatnonzero(holes), np.flatnonzero(~holes), signal[~holes])
    scales, warnings = _volts_per_unit(data, channels, types)
    data *= scales[:, np.newaxis]

    raw = mne.io.RawArray(data, mne.create_info(names, rate_hz, types), verbose="error")
    raw.set_montage(_montage(), match_case=False, on_missing="ignore", verbose="error")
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


def _unique_names(channels: Sequence[Channel]) -> list[str]:
    names: list[str] = []
    for number, channel in enumerate(channels, start=1):
        name = channel.label or f"Ch{number}"
        while name.lower() in map(str.lower, names):
            name += f"-{number}"
        names.append(name)
    return names


def _channel_type(channel: Channel) -> str:
    for kind in _BODY_TYPES:
        if kind == channel.type.lower() or kind in channel.label.lower():
            return kind
    is_eeg = channel.type.lower() in ("", "eeg") and not _NOT_EEG.search(channel.label)
    return "eeg" if is_eeg else "misc"


def _volts_per_unit(
    data: NDArray[np.float64], channels: Sequence[Channel], types: Sequence[str]
) -> tuple[NDArray[np.float64], list[str]]:
    units = [channel.unit.lower().removesuffix("s") for channel in channels]
    scales = np.array([_VOLTS_PER_UNIT.get(unit, np.nan) for unit in units])
    unknown = np.isnan(scales) & (np.array(types) != "misc")
    warnings = []
    if unknown.any():
        swings = [swing for row in np.flatnonzero(unknown) if (swing := data[row].std()) > 0]
        in_volts = bool(swings) and np.median(swings) < _LARGEST_SWING_IN_VOLTS
        scales[unknown] = 1.0 if in_volts else 1e-6
        unit = "volts" if in_volts else "microvolts"
        warnings.append(f"The EEG states no known unit; by its size it was taken as {unit}.")
    return np.nan_to_num(scales, nan=1.0), warnings


@cache
def _montage() -> mne.channels.DigMontage:
    return mne.channels.make_standard_montage("colin27_1005")
