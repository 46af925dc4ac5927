"""What the readers that go through MNE share: channels, annotations and triggers of a Raw."""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.reading.bids import read_sidecars
from flipmark.analysis.reading.eeg import build_eeg, is_electrode, usual_spelling
from flipmark.analysis.reading.formats.columns import steady_grid, stretches
from flipmark.analysis.reading.formats.foreign_markers import TRIGGER_BITS
from flipmark.analysis.recording import (
    EVENT_COLUMNS,
    GAP_ANNOTATION,
    MARKER_COLUMNS,
    Recording,
    Run,
    typed_table,
)
from flipmark.devices import signal_layout
from flipmark.errors import InputError
from flipmark.streams import Channel, StreamHeader

_DECORATED = re.compile(r"(?:eeg[ _])?(\w+?)(?:-ref|-le|\.+)?", re.IGNORECASE)
_SPOILED = re.compile(r"bad([_ ]|$)|edge([_ ]|$)|boundary$|new segment|bad interval", re.IGNORECASE)
_PADDING = "BAD_ACQ_SKIP"
_BRAINVISION_CODE = re.compile(r"Stimulus/S *(\d+)|Response/(R) *(\d+)|Comment/(.*)", re.DOTALL)


def read_with_mne(
    read: Callable[[], mne.io.BaseRaw], path: Path, kind: str, remedy: str = "Copy it again."
) -> tuple[mne.io.BaseRaw, list[str]]:
    """Also a warning if the file is cut short."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            raw = read()
        if raw.n_times < 2:
            raise ValueError("it holds no samples")
    except Exception as error:  # A damaged file raises errors of many types.
        raise InputError(f"{path} is a damaged {kind} file ({error}). {remedy}") from error
    is_cut = any("does not match the file size" in str(each.message) for each in caught)
    return raw, ["The file is cut short, or was not closed; what it holds was read."] * is_cut


def to_microvolts(source: mne.io.BaseRaw) -> list[Channel]:
    """Scales the samples to microvolts, so that `--unit` means what it does for other formats."""
    channels = []
    kinds = source.get_channel_types()
    for row, stated, kind in zip(source._data, source.info["chs"], kinds, strict=True):
        is_voltage = stated["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V
        is_signal = is_voltage and kind in ("eeg", "eog", "ecg", "emg")
        row *= 1e6 if is_signal else 1
        channels.append(Channel(stated["ch_name"], "microvolts" if is_signal else "", kind))
    return channels


def annotated_recording(
    path: Path,
    source: mne.io.BaseRaw,
    channels: Sequence[Channel],
    device: Mapping[str, Any],
    notes: Sequence[str] = (),
    sender: str = "",
) -> Recording:
    """`source` holds its samples in the units of `channels`. `sender` chooses a device profile."""
    rate_hz, data = source.info["sfreq"], source._data  # `get_data` would copy it all.
    sidecars = read_sidecars(path)
    channels = [
        replace(each, label=_plain(each.label), type=sidecars.types.get(each.label, each.type))
        for each in channels
    ]
    marks = [
        (each["onset"] - source.first_time, each["duration"], _label(each["description"]))
        for each in source.annotations
        if each["description"] != _PADDING
    ]
    for row, channel in zip(data, channels, strict=True):
        if channel.type == "stim":
            row[:] = _codes(row)
            marks += [(n / rate_hz, 0.0, f"{row[n]:.0f}") for n in _trigger_samples(row)]

    header = StreamHeader(
        sender or path.name, "EEG", len(data), rate_hz, "double64", "", (*channels,)
    )
    layout = signal_layout(header, device)
    eeg = build_eeg(data.T, layout, steady_grid(data.shape[1], rate_hz), rate_hz)
    bad = {*source.info["bads"], *sidecars.bad_channels}
    pairs = zip(source.ch_names, eeg.raw.ch_names, strict=True)
    eeg.raw.info["bads"] = [ours for theirs, ours in pairs if theirs in bad]

    table = pd.DataFrame(sorted(marks), columns=["onset", "duration", "label"])
    table = table.astype({"onset": float, "duration": float, "label": "str"})
    table = table.assign(sample=np.rint(table["onset"] * rate_hz))
    table = table.drop_duplicates(["sample", "label"])  # As a trigger and as an annotation.
    is_spoiled = table["label"].str.match(_SPOILED)
    spoiled = table[is_spoiled & ((table["sample"] > 0) | (table["duration"] * rate_hz > 1.5))]
    if len(spoiled):
        durations_s = spoiled["duration"].clip(lower=1 / rate_hz)
        eeg.raw.annotations.append(spoiled["onset"], durations_s, [GAP_ANNOTATION] * len(spoiled))
        eeg.warnings.append(
            f"The file marks {len(spoiled)} bad stretch(es) or cut(s), which are not analysed."
        )
    table = table[~is_spoiled]
    events = table.assign(
        duration=table["duration"].where(table["duration"] * rate_hz > 1.5),
        valid=table["sample"].between(0, data.shape[1] - 1),
    )
    markers = table.assign(marker=table["label"], details=[{} for _ in table.index])
    run = Run(
        path,
        simulated=sidecars.simulated,
        sample_count=data.shape[1],
        lost_samples=eeg.lost_samples,
        measured_rate_hz=rate_hz,
        bad_channels=tuple(eeg.raw.info["bads"]),
        analysis=sidecars.analysis,
    )
    return Recording(
        raw=eeg.raw,
        events=typed_table(EVENT_COLUMNS, events),
        markers=typed_table(MARKER_COLUMNS, markers),
        runs=(run,),
        warnings=(*notes, *eeg.warnings),
    )


def _plain(label: str) -> str:
    """Clinical files write `EEG FP1-REF` or `Fc5.`."""
    bare = _DECORATED.fullmatch(label)
    return usual_spelling(bare[1]) if bare and is_electrode(bare[1]) else label


def _label(description: str) -> str:
    code = _BRAINVISION_CODE.fullmatch(description)
    return "".join(filter(None, code.groups())) if code else str(description)


def _codes(status: NDArray[np.float64]) -> NDArray[np.int64]:
    codes = np.rint(np.nan_to_num(status)).astype(np.int64) & TRIGGER_BITS
    # An 8-bit cable leaves the upper eight inputs open, and they stay high.
    return codes & 0xFF if np.ptp(codes >> 8) == 0 else codes


def _trigger_samples(codes: NDArray[np.float64]) -> NDArray[np.intp]:
    """Each step to a code other than 0. The first value counts only on a port that rests at 0."""
    starts = stretches(codes)[0][int(np.median(codes) != 0) :]
    return starts[codes[starts] != 0]
