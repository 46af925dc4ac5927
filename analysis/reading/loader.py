"""`load`: one file, or the runs of a session end to end."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from flipmark.analysis.reading.copies import fingerprint, without_copies
from flipmark.analysis.reading.eeg import annotate_events
from flipmark.analysis.reading.files import Paths, find_recordings, participant_in
from flipmark.analysis.reading.formats.readers import reader_for
from flipmark.analysis.reading.resumed import superseded_sequences, without_sequences
from flipmark.analysis.reading.stated.blocks import table_beside, with_events_from
from flipmark.analysis.recording import Recording, Run, Stream
from flipmark.errors import InputError, suggest

_TABLES = ("events", "markers", "flips", "answers")
_DEVICE_KEYS = ("stream", "profile", "channels", "unit", "rate_hz")


def load(
    paths: Paths,
    *,
    labels: Mapping[str, str] | None = None,
    device: Mapping[str, Any] | None = None,
    events: str | Path | None = None,
) -> Recording:
    """Read a recording: a file, or one participant's runs as a list of files or a folder.

    `labels` renames events, as in `{"1": "standard", "2": "target"}`; others keep their names.
    `device` corrects what the file says of its EEG: `stream`, `profile`, `channels`, `unit`,
    and `rate_hz` for a file that states none.
    `events` is a table of onset, duration and label, to use in place of each file's own events.
    """
    files, warnings = find_recordings(paths)
    runs = [read_run(file, labels, device, events) for file in files]
    runs, copies = without_copies(runs, lambda recording: recording.runs[0])
    runs = list(map(annotated, map(without_sequences, runs, superseded_sequences(runs))))
    recording = runs[0] if len(runs) == 1 else _joined(runs)
    return replace(recording, warnings=(*warnings, *copies, *recording.warnings))


def read_run(
    path: Path,
    labels: Mapping[str, str] | None = None,
    device: Mapping[str, Any] | None = None,
    events: str | Path | None = None,
    participant: str | None = None,
) -> Recording:
    """One file, with its events not yet among the annotations."""
    said, reader = _checked(device or {}), reader_for(path)
    recording = reader.read(path, said)
    (run,) = recording.runs
    run = replace(run, participant=participant or run.participant or participant_in(path))
    run = replace(run, format=reader.format, fingerprint=fingerprint(recording.raw))
    recording = replace(recording, runs=(run,))
    rate_hz = recording.raw.info["sfreq"] if recording.raw is not None else None
    if rate_hz and said.get("rate_hz", rate_hz) != rate_hz:
        warning = f"The file's own rate, {rate_hz:g} Hz, was used, not {said['rate_hz']:g} Hz."
        recording = replace(recording, warnings=(*recording.warnings, warning))
    names = {str(code): name for code, name in (labels or {}).items()}
    if table := table_beside(path) if events is None else Path(events):
        recording = with_events_from(recording, table)
    elif not run.is_session:
        names = _by_other_names(recording.markers, names) | names
    renamed = recording.events["label"].map(lambda label: names.get(label, label))
    return replace(recording, events=recording.events.assign(label=renamed.astype("str")))


def _checked(device: Mapping[str, Any]) -> dict[str, Any]:
    for key in device:
        if key not in _DEVICE_KEYS:
            raise InputError(f"'{key}' is no key of device. {suggest(key, _DEVICE_KEYS)}")
    said = {key: value for key, value in device.items() if value is not None}
    rate_hz = said.get("rate_hz", 1)
    if not (isinstance(rate_hz, Real) and 1 <= float(rate_hz) < math.inf):
        raise InputError(f"The rate is {rate_hz!r}. Give samples a second, such as 256.")
    return said


def _by_other_names(markers: pd.DataFrame, names: Mapping[str, str]) -> dict[str, str]:
    """A marker that has both a name and a code can be renamed by either."""
    return {
        marker: names[details[key]]
        for marker, details in zip(markers["marker"], markers["details"], strict=True)
        for key in ("name", "code")
        if details.get(key) in names
    }


def annotated(recording: Recording) -> Recording:
    if recording.raw is not None:
        annotate_events(recording.raw, recording.events)
    return recording


def _joined(parts: Sequence[Recording]) -> Recording:
    _check_joinable(parts)
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in _TABLES}
    runs: list[Run] = []
    streams: list[Stream] = []
    first_sample = 0
    for number, part in enumerate(parts, start=1):
        start_s = first_sample / part.raw.info["sfreq"] if part.raw is not None else 0.0
        for name in _TABLES:
            table = getattr(part, name)
            tables[name].append(table.assign(onset=table["onset"] + start_s, run=number))
        tables["events"][-1]["sample"] += first_sample
        streams += [replace(s, times_s=s.times_s + start_s, run=number) for s in part.streams]
        runs.append(replace(part.runs[0], first_sample=first_sample))
        first_sample += runs[-1].sample_count
    raws = [part.raw for part in parts if part.raw is not None]
    bads = list(dict.fromkeys(channel for run in runs for channel in run.bad_channels))
    for raw in raws:
        raw.info["bads"] = bads
    return Recording(
        raw=mne.concatenate_raws(raws, verbose="error") if raws else None,
        runs=tuple(runs),
        streams=tuple(streams),
        warnings=tuple(f"{p.runs[0].path.name}: {text}" for p in parts for text in p.warnings),
        **{name: pd.concat(tables[name], ignore_index=True) for name in _TABLES},
    )


def _check_joinable(parts: Sequence[Recording]) -> None:
    def layout(part: Recording) -> str:
        if part.raw is None:
            return "no EEG"
        return f"{', '.join(part.raw.ch_names)} at {part.raw.info['sfreq']:g} Hz"

    people = sorted({run.participant for part in parts for run in part.runs if run.participant})
    if len(people) > 1:
        raise InputError(
            f"These files are of several participants ({', '.join(people)}). Load one at a time."
        )
    for part in parts[1:]:
        if layout(part) != layout(parts[0]):
            raise InputError(
                f"{parts[0].runs[0].path} has {layout(parts[0])}, but {part.runs[0].path} has "
                f"{layout(part)}. Load them one at a time."
            )
