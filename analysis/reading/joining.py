"""Puts the runs of one participant end to end."""

from collections.abc import Sequence
from dataclasses import replace

import mne
import pandas as pd

from flipmark.analysis.reading.eeg import plain_label
from flipmark.analysis.reading.recording import Recording, Stream
from flipmark.analysis.reading.trial_columns import further_columns, typed_columns
from flipmark.devices.layout import channel_key
from flipmark.errors import InputError

_TABLES = ("events", "markers", "flips", "answers")


def joined(parts: Sequence[Recording]) -> Recording:
    """Join single runs into one recording, or say why they do not fit each other."""
    people = sorted({run.participant for part in parts for run in part.runs if run.participant})
    if len(people) > 1:
        raise InputError(
            f"These files are of several participants ({', '.join(people)}). Load one at a time."
        )
    parts = _in_one_layout(parts)
    counts = [part.runs[0].sample_count for part in parts]
    runs = [replace(part.runs[0], first_sample=sum(counts[:at])) for at, part in enumerate(parts)]
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in _TABLES}
    streams: list[Stream] = []
    for number, (part, run) in enumerate(zip(parts, runs, strict=True), start=1):
        start_s = run.first_sample / part.raw.info["sfreq"] if part.raw is not None else 0.0
        for name in _TABLES:
            table = getattr(part, name)
            tables[name].append(table.assign(onset=table["onset"] + start_s, run=number))
        tables["events"][-1]["sample"] += run.first_sample
        streams += [replace(s, times_s=s.times_s + start_s, run=number) for s in part.streams]
    raws = [part.raw for part in parts if part.raw is not None]
    bads = list(dict.fromkeys(channel for run in runs for channel in run.bad_channels))
    for raw in raws:
        raw.info["bads"] = bads
    whole = {name: pd.concat(tables[name], ignore_index=True) for name in _TABLES}
    # A column that one run lacks, or leaves empty, must not lose its type in the others.
    further = typed_columns(further_columns(whole["events"]))
    whole["events"][further.columns] = further
    return Recording(
        raw=mne.concatenate_raws(raws, verbose="error") if raws else None,
        runs=tuple(runs),
        streams=tuple(streams),
        warnings=tuple(f"{p.runs[0].path.name}: {text}" for p in parts for text in p.warnings),
        **whole,
    )


def _in_one_layout(parts: Sequence[Recording]) -> list[Recording]:
    """Give every run the first one's spelling and order of channels, or say how they differ."""

    def described(part: Recording) -> str:
        """Word a run's channels and rate, for the error."""
        if part.raw is None:
            return "no EEG"
        return f"{', '.join(part.raw.ch_names)} at {part.raw.info['sfreq']:g} Hz"

    def layout(part: Recording) -> object:
        """Return what runs must share to be joined: their set of channels and their rate."""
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
    bad_channels = tuple(new.get(name, name) for name in recording.runs[0].bad_channels)
    return recording.with_run(bad_channels=bad_channels)
