"""Reads one file of any format, and settles its events."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from flipmark.analysis.reading.amplifier.joining import with_amplifier_eeg
from flipmark.analysis.reading.bids import sidecar_files
from flipmark.analysis.reading.bids_events import with_bids_events
from flipmark.analysis.reading.copies import fingerprint
from flipmark.analysis.reading.event_sources import with_named_events, with_triggers
from flipmark.analysis.reading.formats.readers import reader_for
from flipmark.analysis.reading.formats.xdf import XdfReader
from flipmark.analysis.reading.identity import participant_in, task_in
from flipmark.analysis.reading.interruptions import with_flat_stretches
from flipmark.analysis.reading.recording import Recording, event_table
from flipmark.analysis.reading.stated.blocks import table_beside, with_events_from
from flipmark.errors import InputError, suggest
from flipmark.xdf.scanner import Scan

_DEVICE_KEYS = ("stream", "profile", "channels", "unit", "rate_hz")


def read_run(
    path: Path,
    labels: Mapping[str, str] | None = None,
    device: Mapping[str, Any] | None = None,
    events: str | Path | None = None,
    participant: str | None = None,
    scan: Scan | None = None,
    by_channel: bool = False,
) -> Recording:
    """Read one file. Its events are not yet among the annotations of its EEG.

    `participant` is whose it is, if neither the file nor its path says. `scan` spares an XDF
    file that has been scanned a second scan. With `by_channel`, its Raw need not be loaded.
    """
    said, reader = _checked_device(device or {}), reader_for(path)
    read = (
        partial(reader.read, scan=scan, by_channel=by_channel)
        if type(reader) is XdfReader
        else reader.read
    )
    recording = read(path, said)
    (run,) = recording.runs
    recording = with_triggers(replace(recording, events=event_table(recording.events)))
    recording = with_amplifier_eeg(recording, said)
    recording = recording.with_run(
        participant=run.participant or participant_in(path) or participant,
        task=run.task or task_in(path),
        format=reader.format,
        fingerprint=fingerprint(recording.raw),
    )
    rate_hz = recording.raw.info["sfreq"] if recording.raw is not None else None
    if rate_hz and said.get("rate_hz", rate_hz) != rate_hz:
        warning = f"The file's own rate, {rate_hz:g} Hz, was used, not {said['rate_hz']:g} Hz."
        recording = recording.with_warnings(warning)
    names = {str(code): name for code, name in (labels or {}).items()}
    table = table_beside(path) if events is None else Path(events)
    of_data_set = next(iter(sidecar_files(path, "events.tsv")), None)
    if of_data_set and events is None and table in (None, of_data_set):
        recording = with_bids_events(recording, of_data_set)
    elif table:
        recording = with_events_from(recording, table)
    elif not run.is_session:
        names = _names_by_details(recording.markers, names) | names
    recording = with_flat_stretches(with_named_events(recording, names))
    return recording.with_run(event_count=len(recording.events))


def _checked_device(device: Mapping[str, Any]) -> dict[str, Any]:
    """Return the stated keys of `device`, and refuse an unknown key or an impossible rate."""
    for key in device:
        if key not in _DEVICE_KEYS:
            raise InputError(f"'{key}' is no key of device. {suggest(key, _DEVICE_KEYS)}")
    said = {key: value for key, value in device.items() if value is not None}
    rate_hz = said.get("rate_hz", 1)
    if not (isinstance(rate_hz, Real) and 1 <= float(rate_hz) < math.inf):
        raise InputError(f"The rate is {rate_hz!r}. Give samples a second, such as 256.")
    return said


def _names_by_details(markers: pd.DataFrame, names: Mapping[str, str]) -> dict[str, str]:
    """Return new labels for the markers that `names` knows by a name or code in their details."""
    return {
        marker: names[details[key]]
        for marker, details in zip(markers["marker"], markers["details"], strict=True)
        for key in ("name", "code")
        if details.get(key) in names
    }


def annotated(recording: Recording) -> Recording:
    """Add a run's valid events to the annotations of its EEG, in place, and return the run."""
    if (raw := recording.raw) is not None:
        valid = recording.events[recording.events["valid"]]
        last_s = (raw.n_times - 1) / raw.info["sfreq"]  # `raw.times` would import numba.
        onsets_s = valid["onset"].clip(0.0, last_s).to_numpy()
        durations_s = valid["duration"].fillna(0.0).to_numpy().clip(max=last_s - onsets_s)
        raw.annotations.append(onsets_s, durations_s, valid["label"].tolist())
    return recording
