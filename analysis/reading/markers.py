"""Markers as text, and the tables that a flipmark session's markers, details and flips give."""

import json
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from flipmark import events as vocabulary
from flipmark.analysis.reading.alignment import Seconds
from flipmark.analysis.recording import ANSWER_COLUMNS, FLIP_COLUMNS, typed_table
from flipmark.xdf.scanner import StoredStream

# Markers and flips have separate clock offsets, so equal stamps come out a little apart.
_SAME_FLIP_S = 0.002
_EVENT_DETAILS = ("step", "sequence_id", "repetition", "position", "stimulus")


def marker_text(sample: Iterable[Any]) -> str:
    """`2.0` reads "2"; the values of several channels are joined by commas."""
    return ",".join(
        str(int(value))
        if isinstance(value, float | np.floating) and float(value).is_integer()
        else str(value).strip()
        for value in sample
    )


def details_of(markers: StoredStream, details: StoredStream | None) -> list[dict[str, Any]]:
    """Each marker's details; empty where they were not recorded."""
    texts = list(markers.values[:, 0])
    if details is None:
        return [{} for _ in texts]
    objects = [_json_object(text) for text in details.values[:, 0]]
    if [each.get("marker") for each in objects] == texts:
        return objects
    # One stream lacks some samples, so order alone would pair the wrong ones.
    waiting: defaultdict[tuple[str, float], deque[dict[str, Any]]] = defaultdict(deque)
    for each, stamp_s in zip(objects, details.stamps_s, strict=True):
        waiting[str(each.get("marker")), stamp_s].append(each)
    keys = zip(texts, markers.stamps_s, strict=True)
    return [waiting[key].popleft() if waiting[key] else {} for key in keys]


def session_metadata(markers: pd.DataFrame) -> dict[str, Any]:
    starts = markers.loc[markers["marker"] == vocabulary.SESSION_START, "details"]
    details = starts.iloc[0] if len(starts) else {}
    return {key: value for key, value in details.items() if key not in ("n", "marker", "stamp")}


def sequence_spans(markers: pd.DataFrame) -> pd.DataFrame:
    """A row for each sequence shown: its number, its rows in `markers`, and whether it ended."""
    spans: list[dict[str, Any]] = []
    for row, (marker, details) in enumerate(
        zip(markers["marker"], markers["details"], strict=True)
    ):
        is_open = bool(spans) and spans[-1]["last_row"] == len(markers) - 1
        if marker == vocabulary.BLOCK_START:
            if is_open:
                spans[-1]["last_row"] = row - 1
            number = details.get("sequence", len(spans) + 1)
            spans.append(
                {"sequence": number, "first_row": row, "last_row": len(markers) - 1, "ended": False}
            )
        elif marker == vocabulary.BLOCK_END and is_open:
            spans[-1].update(last_row=row, ended=True)
    return pd.DataFrame(spans, columns=["sequence", "first_row", "last_row", "ended"])


def flip_table(flips: StoredStream, onsets_s: Seconds, markers: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(flips.values[:, :3], columns=["flip", "item", "video_frame"])
    follows = table["flip"].diff().shift(-1) == 1
    # From the presenter's own stamps, which no fit has touched.
    interval_s = pd.Series(flips.stamps_s).diff().shift(-1).where(follows)
    sequence = np.full(len(table), np.nan)
    for span in sequence_spans(markers).itertuples():
        bounds_s = markers["onset"].to_numpy()[[span.first_row, span.last_row]] - _SAME_FLIP_S
        sequence[slice(*np.searchsorted(onsets_s, bounds_s))] = span.sequence
    return typed_table(
        FLIP_COLUMNS, table.assign(onset=onsets_s, interval=interval_s, sequence=sequence)
    )


def stimulus_events(
    markers: pd.DataFrame, flips: pd.DataFrame, metadata: Mapping[str, Any]
) -> pd.DataFrame:
    """The `stimulus/…` markers with their details. Those of an unfinished sequence are invalid."""
    details = markers["details"]
    events = pd.DataFrame(
        {
            "onset": markers["onset"],
            "label": markers["marker"].str.removeprefix(vocabulary.STIMULUS_PREFIX),
            "valid": True,
        }
    )
    for key in (*_EVENT_DETAILS, "sequence", "frames"):
        events[key] = pd.Series([each.get(key) for each in details], dtype=object)
    for span in sequence_spans(markers).itertuples():
        events.loc[span.first_row : span.last_row, "sequence"] = span.sequence
        events.loc[span.first_row : span.last_row, "valid"] = span.ended
    events = events[markers["marker"].str.startswith(vocabulary.STIMULUS_PREFIX)]
    refresh_hz = metadata.get("display", {}).get("refresh_hz") or np.nan
    return events.assign(
        duration=_shown_durations_s(events["onset"].to_numpy(), flips),
        planned_duration=events["frames"].astype(float) / refresh_hz,
    )


def answer_table(markers: pd.DataFrame) -> pd.DataFrame:
    responses = markers[markers["marker"].str.startswith("response/")]
    rows = [
        {"practice": False, "scripted": False, **row.details}
        | {"onset": row.onset, "kind": row.marker.removeprefix("response/")}
        for row in responses.itertuples()
    ]
    return typed_table(ANSWER_COLUMNS, pd.DataFrame(rows, dtype=object))


def session_warnings(markers: pd.DataFrame) -> list[str]:
    warnings = []
    ends = markers.loc[markers["marker"] == vocabulary.SESSION_END, "details"]
    if ends.empty:
        warnings.append("The recording stops before the session's end.")
    elif not ends.iloc[-1].get("completed", True):
        warnings.append(f"The session was ended early ({ends.iloc[-1].get('reason')}).")
    unfinished = [str(s.sequence) for s in sequence_spans(markers).itertuples() if not s.ended]
    if unfinished:
        warnings.append(f"Sequence {', '.join(unfinished)} was cut short and is not analysed.")
    if undescribed := sum(not details for details in markers["details"]):
        warnings.append(f"The details of {undescribed} marker(s) were not recorded.")
    return warnings


def _shown_durations_s(onsets_s: Seconds, flips: pd.DataFrame) -> Seconds:
    """From each onset's flip to the first flip of another item; NaN if a flip is missing."""
    times_s, intervals_s = flips["onset"].to_numpy(), flips["interval"].to_numpy()
    changes = np.flatnonzero(np.diff(flips["item"].to_numpy())) + 1
    firsts = np.searchsorted(times_s, onsets_s - _SAME_FLIP_S)
    durations_s = np.full(onsets_s.size, np.nan)
    for event, change in enumerate(np.searchsorted(changes, firsts, side="right")):
        if change < changes.size and times_s[firsts[event]] - onsets_s[event] < _SAME_FLIP_S:
            durations_s[event] = intervals_s[firsts[event] : changes[change]].sum()
    return durations_s


def _json_object(text: str) -> dict[str, Any]:
    try:
        parsed = json.loads(text)
    except ValueError:
        return {}
    return parsed if isinstance(parsed, dict) else {}
