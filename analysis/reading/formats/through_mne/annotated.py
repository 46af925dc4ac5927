"""Turns the channels and annotations of a Raw that MNE has read into a `Recording`."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import mne
import pandas as pd

from flipmark.analysis.reading.bids import read_sidecars
from flipmark.analysis.reading.eeg import build_eeg, plain_label
from flipmark.analysis.reading.formats.columns import column_layout, steady_grid
from flipmark.analysis.reading.interruptions import mark_cuts, without_interruptions
from flipmark.analysis.reading.recording import (
    DeviceOptions,
    Recording,
    Run,
    marker_table,
    placed_events,
)
from flipmark.devices.layout import channel_key
from flipmark.errors import InputError
from flipmark.streams import Channel

# BrainVision's markers, as MNE names them and as EEGLAB does.
_BRAINVISION_CODE = re.compile(
    r"Stimulus/S *(\d+)|S +(\d+)|S(\d{3})|Response/(R) *(\d+)|(R) +(\d+)|Comment/(.*)", re.DOTALL
)


def read_with_mne(
    read: Callable[[], mne.io.BaseRaw], path: Path, kind: str, remedy: str = "Copy it again."
) -> tuple[mne.io.BaseRaw, list[str]]:
    """Call one of MNE's readers, and return its Raw and a warning if the file is cut short.

    Any failure becomes an InputError that names the `kind` of file and the `remedy`.
    """
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            raw = read()
        if raw.n_times < 2:
            raise ValueError("it holds no samples")
    except Exception as error:  # A damaged file raises errors of many types.
        raise InputError(f"{path} is a damaged {kind} file ({error}). {remedy}") from error
    is_cut = any("does not match the file size" in str(each.message) for each in caught)
    return raw, ["The file is cut short, or was not closed; what it holds was read."] * is_cut


def to_microvolts(source: mne.io.BaseRaw) -> list[Channel]:
    """Scale a Raw's voltages to microvolts in place, and return its channels.

    `--unit` then means what it does for other formats.
    """
    channels = []
    kinds = source.get_channel_types()
    for row, stated, kind in zip(source._data, source.info["chs"], kinds, strict=True):
        is_voltage = stated["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V
        is_signal = is_voltage and kind in ("eeg", "eog", "ecg", "emg")
        row *= 1e6 if is_signal else 1
        channels.append(Channel(stated["ch_name"], "microvolts" if is_signal else "", kind))
    return channels


def marks_of(source: mne.io.BaseRaw) -> pd.DataFrame:
    """Return the `onset`, `duration` and `label` of a Raw's annotations."""
    notes = source.annotations
    labels = pd.Series(list(map(str, notes.description)), dtype="str")
    marks = {"onset": notes.onset - source.first_time, "duration": notes.duration, "label": labels}
    return without_padding(pd.DataFrame(marks), source)


def without_padding(marks: pd.DataFrame, source: mne.io.BaseRaw) -> pd.DataFrame:
    """Leave out the annotation with which MNE marks what fills up a file's last record."""
    reaches_the_end = marks["onset"] + marks["duration"] >= source.times[-1]
    return marks[~(reaches_the_end & (marks["label"] == "BAD_ACQ_SKIP"))]


def annotated_recording(
    path: Path,
    source: mne.io.BaseRaw,
    channels: Sequence[Channel],
    marks: pd.DataFrame,
    device: DeviceOptions,
    notes: Sequence[str] = (),
    *,
    sender: str = "",
    cuts: Sequence[int] = (),
) -> Recording:
    """Build the recording of a Raw that holds its samples in the units of `channels`.

    `marks` is as `marks_of` gives it. `sender` chooses a device profile, and `cuts` are the
    samples before which the recording was paused.
    """
    rate_hz, data = source.info["sfreq"], source._data  # `get_data` would copy it all.
    sidecars = read_sidecars(path)
    types = {channel_key(name): kind for name, kind in sidecars.types.items()}
    channels = [
        replace(c, label=plain_label(c.label), type=types.get(channel_key(c.label), c.type))
        for c in channels
    ]
    layout = column_layout(sender or path.name, channels, rate_hz, device)
    if device.get("unit"):
        layout = layout.for_numbers_saved_as_volts(data.T)
    run = Run(path, simulated=sidecars.simulated, analysis=sidecars.analysis)
    raw, run, lost = build_eeg(run, data.T, layout, steady_grid(data.shape[1], rate_hz), rate_hz)
    bad = set(map(channel_key, (*source.info["bads"], *sidecars.bad_channels)))
    pairs = zip(source.ch_names, raw.ch_names, strict=True)
    raw.info["bads"] = [ours for theirs, ours in pairs if channel_key(theirs) in bad]
    run = replace(run, bad_channels=tuple(raw.info["bads"]))

    labels = marks["label"].map(_short_label).astype("str")
    marks = marks.assign(label=labels, code=marks["label"].where(marks["label"] != labels))
    marks, interrupted = without_interruptions(raw, marks)
    marks = marks.sort_values(["onset", "duration", "label"])
    marks["duration"] = marks["duration"].where(marks["duration"] * rate_hz > 1.5)
    events, outside = placed_events(marks, rate_hz, run.sample_count)
    warnings = (*notes, *lost, *interrupted, *mark_cuts(raw, cuts), *outside)
    return Recording(raw, events, marker_table(marks), (run,), warnings=warnings)


def _short_label(description: str) -> str:
    """Shorten a BrainVision marker such as `Stimulus/S  1` to its code, and leave any other."""
    code = _BRAINVISION_CODE.fullmatch(description)
    return "".join(filter(None, code.groups())) if code else description
