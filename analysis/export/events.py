"""A run's markers with their details, as BIDS's table of events."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.export.privacy import Scrubber
from flipmark.analysis.processing.signals import gaps_s
from flipmark.analysis.reading.recording import GAP_ANNOTATION, Recording
from flipmark.events import PREFLIGHT_END, SESSION_START, STIMULUS_PREFIX

SPOILED = "spoiled"

_NOT_DETAILS = ("n", "marker", "stamp", "onset", "duration", "sample", "trial_type", "valid")
_LONGEST_DETAIL = 500  # Longer ones, such as a clip's sound energy, stay in the XDF.
_DESCRIPTIONS = {
    "trial_type": "The marker, as slash tags. 'spoiled' is a stimulus of a showing that was cut "
    "short, redone or repeated in a later run; BAD_gap is a stretch of lost, bridged samples.",
    "sample": "The nearest EEG sample, counted from 0.",
    "valid": "Whether a stimulus counts in an analysis.",
    "label": "The condition of a stimulus or a block.",
    "step": "The step of the experiment, from 1.",
    "sequence": "The sequence, block or viewing, from 1, as they were shown.",
    "sequence_id": "What the repetitions of one sequence share.",
    "repetition": "The showing of this sequence, from 1.",
    "position": "The place of the stimulus in its sequence, from 1.",
    "stimulus": "Its set and its file or number. The stimuli are not in this data set.",
    "frames": "The planned duration, in frames of the display.",
    "blank_frames": "The planned blank after the stimulus, in frames of the display.",
    "answer": "What the participant entered or pressed.",
    "true_count": "The number of targets that were shown.",
    "reaction_s": "Seconds from the stimulus to the key.",
    "scripted": "Whether a program answered, and not a person.",
    "practice": "Whether it belongs to practice, which is not analysed.",
}
_OTHER_DETAIL = "A detail of the marker; see 'What a session writes' in flipmark's manual."


def event_table(recording: Recording, scrubber: Scrubber) -> pd.DataFrame:
    """In order of time, without what lies outside the EEG."""
    raw = recording.raw
    rows = scrubber.value(
        _session_rows(recording) if recording.runs[0].is_session else _rows(recording)
    )
    if raw is not None:
        rows += [
            {"onset": start_s, "duration": end_s - start_s, "trial_type": GAP_ANNOTATION}
            for start_s, end_s in gaps_s(raw)
        ]
    first = ["onset", "duration", "trial_type"]
    table = pd.DataFrame(rows, dtype=object)
    table = table.reindex(columns=[*first, *table.columns.drop(first, errors="ignore")])
    table = table.astype({"onset": float, "duration": float}).sort_values("onset", kind="stable")
    if raw is not None:
        samples = np.rint(table["onset"] * raw.info["sfreq"])
        table = table[samples.between(0, raw.n_times - 1)]
        table["onset"] = table["onset"].clip(0, raw.times[-1])
        table["duration"] = table["duration"].clip(upper=raw.times[-1] - table["onset"])
        table.insert(len(first), "sample", samples[table.index].astype(int))
    is_unused = table.isna().all() & ~table.columns.isin(first)
    return table.loc[:, ~is_unused].round({"onset": 7, "duration": 7})


def event_sidecar(table: pd.DataFrame) -> dict[str, Any]:
    onset = "Of a stimulus, the flip that showed it, plus the display's latency if calibrated."
    return {
        "onset": {"Description": f"Seconds from the first sample. {onset}", "Units": "s"},
        "duration": {"Description": "As it was shown.", "Units": "s"},
        **{
            name: {"Description": _DESCRIPTIONS.get(name, _OTHER_DETAIL)}
            for name in table.columns[2:]
        },
    }


def _rows(recording: Recording) -> list[dict[str, Any]]:
    events = recording.events[recording.events["valid"]].rename(columns={"label": "trial_type"})
    return events[["onset", "duration", "trial_type", "sequence", "stimulus"]].to_dict("records")


def _session_rows(recording: Recording) -> list[dict[str, Any]]:
    markers, events = recording.markers, recording.events
    is_stimulus = markers["marker"].str.startswith(STIMULUS_PREFIX)
    rows = [
        {"onset": row.onset, "duration": 0.0, "trial_type": row.marker}
        | ({} if row.marker in (SESSION_START, PREFLIGHT_END) else _plain(row.details))
        for row in markers[~is_stimulus].itertuples()
    ]
    details = markers.loc[is_stimulus, "details"].tolist()
    if len(details) != len(events):  # A table has replaced them.
        details = [{}] * len(events)
    for event, own in zip(events.itertuples(), details, strict=True):
        kind = STIMULUS_PREFIX + event.label if event.valid else SPOILED
        known = {"trial_type": kind, "valid": event.valid, "label": event.label}
        known |= {"onset": event.onset, "duration": event.duration, "sequence": event.sequence}
        rows.append(known | _plain(own) | known)
    return sorted(rows, key=lambda row: "valid" not in row)  # The stimuli's columns come first.


def _plain(details: Mapping[str, Any]) -> dict[str, Any]:
    values = {
        key: json.dumps(value) if isinstance(value, dict | list) else value
        for key, value in details.items()
        if key not in _NOT_DETAILS and key.isidentifier()
    }
    return {
        key: value
        for key, value in values.items()
        if not isinstance(details[key], dict | list) or len(value) <= _LONGEST_DETAIL
    }
