"""`load`: one file, or the runs of a session end to end."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from flipmark.analysis.reading.bids import is_bids_name, sidecar_files
from flipmark.analysis.reading.bids_events import with_bids_events
from flipmark.analysis.reading.copies import fingerprint, without_copies
from flipmark.analysis.reading.eeg import annotate_events, plain_label
from flipmark.analysis.reading.event_sources import with_named_events, with_triggers
from flipmark.analysis.reading.files import Paths, find_recordings
from flipmark.analysis.reading.formats.readers import reader_for
from flipmark.analysis.reading.identity import identity_warnings, participant_in, task_in, task_key
from flipmark.analysis.reading.interruptions import with_flat_stretches
from flipmark.analysis.reading.resumed import superseded_sequences, without_sequences
from flipmark.analysis.reading.stated.blocks import table_beside, with_events_from
from flipmark.analysis.recording import Recording, Run, Stream
from flipmark.analysis.report.wording import listed
from flipmark.devices.layout import channel_key
from flipmark.errors import InputError, suggest

_TABLES = ("events", "markers", "flips", "answers")
_DEVICE_KEYS = ("stream", "profile", "channels", "unit", "rate_hz")
_MOST_CLIP_TRIGGERS = 10  # So few are no trials to average.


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
    tasks = {task_key(run.task): run.task for run in recording.runs if run.task}
    if len(tasks) > 1:
        warnings.append(f"These runs are of several tasks ({listed(tasks.values())}).")
    warnings += identity_warnings(recording.runs)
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
    recording = with_triggers(reader.read(path, said))
    (run,) = recording.runs
    run = replace(run, participant=participant or run.participant or participant_in(path))
    run = replace(run, format=reader.format, fingerprint=fingerprint(recording.raw))
    run = replace(run, task=run.task or task_in(path))
    if run.format == "bdf" and len(recording.events) <= _MOST_CLIP_TRIGGERS:
        run = run if is_bids_name(path) else replace(run, analysis="arousal")
    recording = replace(recording, runs=(run,))
    rate_hz = recording.raw.info["sfreq"] if recording.raw is not None else None
    if rate_hz and said.get("rate_hz", rate_hz) != rate_hz:
        warning = f"The file's own rate, {rate_hz:g} Hz, was used, not {said['rate_hz']:g} Hz."
        recording = replace(recording, warnings=(*recording.warnings, warning))
    names = {str(code): name for code, name in (labels or {}).items()}
    table = table_beside(path) if events is None else Path(events)
    of_data_set = next(iter(sidecar_files(path, "events.tsv")), None)
    if of_data_set and events is None and table in (None, of_data_set):
        recording = with_bids_events(recording, of_data_set)
    elif table:
        recording = with_events_from(recording, table)
    elif not run.is_session:
        names = _by_other_names(recording.markers, names) | names
    recording = with_flat_stretches(with_named_events(recording, names))
    return replace(recording, runs=(replace(recording.runs[0], event_count=len(recording.events)),))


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
    _check_one_participant(parts)
    parts = _in_one_layout(parts)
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


def _check_one_participant(parts: Sequence[Recording]) -> None:
    people = sorted({run.participant for part in parts for run in part.runs if run.participant})
    if len(people) > 1:
        raise InputError(
            f"These files are of several participants ({', '.join(people)}). Load one at a time."
        )


def _in_one_layout(parts: Sequence[Recording]) -> list[Recording]:
    """Give every run the first one's spelling and order of channels, or say how they differ."""

    def described(part: Recording) -> str:
        if part.raw is None:
            return "no EEG"
        return f"{', '.join(part.raw.ch_names)} at {part.raw.info['sfreq']:g} Hz"

    def layout(part: Recording) -> object:
        return part.raw and (sorted(map(channel_key, part.raw.ch_names)), part.raw.info["sfreq"])

    first = parts[0]
    for part in parts[1:]:
        if layout(part) != layout(first):
            raise InputError(
                f"{first.runs[0].path} has {described(first)}, but {part.runs[0].path} has "
                f"{described(part)}. Load them one at a time."
            )
    if first.raw is None:
        return list(parts)
    alike = [respelled(part, first.raw.ch_names) for part in parts]
    for part in alike:
        if part.raw is not None and part.raw.ch_names != first.raw.ch_names:
            part.raw.reorder_channels(first.raw.ch_names)
    return alike


def respelled(recording: Recording, names: Sequence[str] = ()) -> Recording:
    """Spell one run's channels as `names` do, and its other electrodes as the 10-05 system does."""
    if (raw := recording.raw) is None:
        return recording
    spellings = {channel_key(name): name for name in names}
    new = {old: spellings.get(channel_key(old)) or plain_label(old) for old in raw.ch_names}
    if len(set(new.values())) < len(new) or all(old == name for old, name in new.items()):
        return recording
    raw.rename_channels(new, verbose="error")
    (run,) = recording.runs
    bad = tuple(new.get(name, name) for name in run.bad_channels)
    return replace(recording, runs=(replace(run, bad_channels=bad),))
