"""Turns a run's trials and other markers into BIDS's table of events."""

import json
import re
from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
import pandas as pd

from flipmark.analysis.export.naming import unused_name
from flipmark.analysis.export.privacy import Anonymiser
from flipmark.analysis.export.texts import cell_text
from flipmark.analysis.processing.signals import gaps_s
from flipmark.analysis.reading.bids import COLUMN_KEY
from flipmark.analysis.reading.recording import GAP_ANNOTATION, Recording
from flipmark.analysis.reading.trial_columns import cell_value, further_columns
from flipmark.events import PRACTICE_PREFIX, PREFLIGHT_END, SESSION_START, STIMULUS_PREFIX
from flipmark.trials import ColumnValue

_BIDS_COLUMN = re.compile(r"(user_)*(trial_type|value|response_time|stim_file|channel|HED)")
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
    "correct": "Whether the trial got a key that it asked for, or none where it asked for none.",
    "response": "The first key that answered the trial.",
    "trial": "The number that the marked screens of one trial share, from 1.",
    "wanted_key": "The keys that answer the trial rightly, or 'none', or 'any'.",
    "response_after_s": "Seconds from this event to the key, where that is not the reaction time.",
    "sound_lag_s": "Seconds from the screen's flip to the start of its sound.",
    "scripted": "Whether a program answered, and not a person.",
    "practice": "Whether it belongs to practice, which is not analysed.",
}
_OTHER_DETAIL = "A detail of the marker; see 'What a session writes' in flipmark's manual."


def events_and_sidecar(
    recording: Recording, anonymiser: Anonymiser
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the table for a run's `_events.tsv`, and the content of its `_events.json`."""
    events = recording.events
    if recording.runs[0].is_session:
        trials, others = map(anonymiser.value, _session_rows(recording))
    else:
        events, others = events[events["valid"]], []
        table = events[["onset", "duration", "label", "sequence", "stimulus"]]
        trials = anonymiser.value(table.rename(columns={"label": "trial_type"}).to_dict("records"))
    stated: dict[str, Any] = {}
    for name, column in further_columns(events).items():
        name = anonymiser.key(str(name))
        heading = unused_name(cell_text(_heading(name)), stated)
        cells, about = _as_cells(column, anonymiser)
        stated[heading] = {COLUMN_KEY: {"Name": name, **about}}
        for row, cell in zip(trials, cells, strict=True):
            row[heading] = cell
    table = _within_eeg([*trials, *others], recording.raw)  # The stimuli's columns come first.
    onset = (
        "Of a stimulus, the flip that showed it, or the start of its sound, plus any calibrated "
        "latency."
    )
    sidecar = {
        "onset": {"Description": f"Seconds from the first sample. {onset}", "Units": "s"},
        "duration": {"Description": "As it was shown.", "Units": "s"},
    }
    for name in table.columns[2:]:
        description = _DESCRIPTIONS.get(name, _OTHER_DETAIL)
        sidecar[name] = {"Description": description} | stated.get(name, {})
    return table, sidecar


def _heading(name: str) -> str:
    """Put `user_` before the name of a trial's column if BIDS gives that name another meaning."""
    return f"user_{name}" if _BIDS_COLUMN.fullmatch(name) else name


def _as_cells(column: pd.Series, anonymiser: Anonymiser) -> tuple[list[str], dict[str, Any]]:
    """Return the cells of a trial table's column, and what `cell_value` needs to undo them."""
    cells, json_of = [], {"n/a": "null"}
    for value in column.astype(object).where(column.notna(), None):
        value = anonymiser.value(value if isinstance(value, ColumnValue) else str(value))
        cell, exact = cell_text(value), json.dumps(value)
        while json_of.setdefault(cell, exact) != exact:  # As the text "n/a" and a missing value.
            cell = f"'{cell}"
        cells.append(cell)
    del json_of["n/a"]
    about = {"Type": str(column.dtype)}
    changed = {
        c: json.loads(v) for c, v in json_of.items() if json.dumps(cell_value(c, about)) != v
    }
    return cells, about | ({"Values": changed} if changed else {})


def _within_eeg(rows: list[dict[str, Any]], raw: mne.io.BaseRaw | None) -> pd.DataFrame:
    """Tabulate the rows and the EEG's gaps in order of time, without what lies outside the EEG."""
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


def _session_rows(recording: Recording) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Return the rows of a session's trials, without further columns, and of other markers."""
    markers, events = recording.markers, recording.events
    is_stimulus = markers["marker"].str.startswith(STIMULUS_PREFIX)
    others = []
    for onset_s, marker, own in markers.loc[~is_stimulus, ["onset", "marker", "details"]].values:
        if marker.startswith(PRACTICE_PREFIX):
            own = {_heading(name): value for name, value in own.items()}
        cells = {} if marker in (SESSION_START, PREFLIGHT_END) else _detail_cells(own)
        others.append({"onset": onset_s, "duration": 0.0, "trial_type": marker} | cells)
    details = markers.loc[is_stimulus, "details"].tolist()
    if len(details) != len(events):  # A table has replaced them.
        details = [{}] * len(events)
    trials, further = [], set(further_columns(events))
    for event, own in zip(events.itertuples(), details, strict=True):
        kind = STIMULUS_PREFIX + event.label if event.valid else "spoiled"
        known = {"trial_type": kind, "valid": event.valid, "label": event.label}
        known |= {"onset": event.onset, "duration": event.duration, "sequence": event.sequence}
        built_in = {key: value for key, value in own.items() if key not in further}
        trials.append(known | _detail_cells(built_in) | known)
    return trials, others


def _detail_cells(details: Mapping[str, Any]) -> dict[str, Any]:
    """Return those details of a marker that fit in a table, with lists and mappings as JSON."""
    cells = {}
    for key, value in details.items():
        is_nested = isinstance(value, dict | list)
        cell = json.dumps(value) if is_nested else value
        is_long = is_nested and len(cell) > _LONGEST_DETAIL
        if key not in _NOT_DETAILS and key.isidentifier() and not is_long:
            cells[key] = cell
    return cells
