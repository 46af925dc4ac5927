"""Builds the tables of trials, flips and answers from a flipmark session's markers."""

import json
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flipmark import events as vocabulary
from flipmark.analysis.reading.alignment import Seconds
from flipmark.analysis.reading.clocks import StreamTimes
from flipmark.analysis.reading.recording import (
    ANSWER_COLUMNS,
    FLIP_COLUMNS,
    typed_table,
)
from flipmark.analysis.reading.trial_details import LATENCY, trial_details
from flipmark.xdf.scanner import StoredStream

# Markers and flips have separate clock offsets, so equal stamps come out a little apart.
SAME_FLIP_S = 0.002
_WHOLE_NUMBERS = ("step", "sequence", "repetition", "position", "frames", "round")
_EVENT_DETAILS = [*_WHOLE_NUMBERS, "sequence_id", "stimulus"]
_TRIAL_PREFIXES = (vocabulary.STIMULUS_PREFIX, vocabulary.PRACTICE_PREFIX)


def marker_text(sample: Iterable[Any]) -> str:
    """Turn a marker's sample into text: `2.0` reads "2", and channels are joined by commas."""
    return ",".join(
        str(int(value))
        if isinstance(value, float | np.floating) and float(value).is_integer()
        else str(value).strip()
        for value in sample
    )


def session_markers(
    markers: StoredStream, details: StoredStream | None, timed: Mapping[StoredStream, StreamTimes]
) -> pd.DataFrame:
    """Pair a session's markers with their details, as `time_s`, `marker` and `details`.

    A marker counts if either of the two streams has it.
    """
    texts, times_s = [text.strip() for text in markers.values[:, 0]], timed[markers].times_s
    objects = [_parsed_details(text) for text in details.values[:, 0]] if details else []
    if details is None or [each.get("marker") for each in objects] == texts:
        found = objects or [{} for _ in texts]
        return pd.DataFrame({"time_s": times_s, "marker": texts, "details": found})
    # One stream lacks some samples, so order alone would pair the wrong ones.
    waiting: defaultdict[tuple[str, float], deque[int]] = defaultdict(deque)
    for index, (each, stamp_s) in enumerate(zip(objects, details.stamps_s, strict=True)):
        if isinstance(each.get("marker"), str):
            waiting[each["marker"], stamp_s].append(index)
    rows = []
    for text, stamp_s, time_s in zip(texts, markers.stamps_s, times_s, strict=True):
        twins = waiting[text, stamp_s]
        rows.append((stamp_s, time_s, text, objects[twins.popleft()] if twins else {}))
    for (text, stamp_s), indices in waiting.items():
        rows += [(stamp_s, timed[details].times_s[i], text, objects[i]) for i in indices]
    rows.sort(key=lambda row: row[0])
    return pd.DataFrame([row[1:] for row in rows], columns=["time_s", "marker", "details"])


def session_metadata(markers: pd.DataFrame) -> dict[str, Any]:
    """Return the details of `session/start`, which describe the run; nothing if it has none."""
    starts = markers.loc[markers["marker"] == vocabulary.SESSION_START, "details"]
    details = starts.iloc[0] if len(starts) else {}
    return {key: value for key, value in details.items() if key not in ("n", "marker", "stamp")}


@dataclass(slots=True)
class Showing:
    """Locates one showing of a sequence among the rows of the markers."""

    sequence: int
    first_row: int
    last_row: int
    ended: bool = False
    spoiled: bool = False

    @property
    def is_whole(self) -> bool:
        """Tell whether it reached its end, and was not spoiled."""
        return self.ended and not self.spoiled


def showings_in(markers: pd.DataFrame) -> list[Showing]:
    """Find each showing of a sequence, from its `block/start` to its `block/end`."""
    showings: list[Showing] = []
    current = None
    pairs = zip(markers["marker"], markers["details"], strict=True)
    for row, (marker, details) in enumerate(pairs):
        if marker == vocabulary.BLOCK_START:
            current = Showing(details.get("sequence") or len(showings) + 1, row, row)
            showings.append(current)
        elif marker == vocabulary.BLOCK_SPOILED and showings:
            number = details.get("sequence", showings[-1].sequence)
            if spoiled := next((s for s in reversed(showings) if s.sequence == number), None):
                spoiled.spoiled = True
                current = None if spoiled is current else current
        elif current:
            current.last_row = row
            if marker == vocabulary.BLOCK_END:
                current.ended, current = True, None
    return showings


def bad_channels(markers: pd.DataFrame) -> list[str]:
    """Return the channels that the operator marked as bad. Their last mark holds for the run."""
    orders = markers.loc[markers["marker"] == vocabulary.OPERATOR_CHANNEL, "details"]
    is_bad = {str(order.get("channel")): order.get("bad") for order in orders}
    return [channel for channel, bad in is_bad.items() if bad]


def flip_table(flips: StoredStream, onsets_s: Seconds, markers: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the screen's flips, each with the interval to the next and with its sequence."""
    table = pd.DataFrame(flips.values[:, :3], columns=["flip", "item", "video_frame"])
    follows = table["flip"].diff().shift(-1) == 1
    # From the presenter's own stamps, which no fit has touched.
    interval_s = pd.Series(flips.stamps_s).diff().shift(-1).where(follows)
    sequence = np.full(len(table), np.nan)
    for span in showings_in(markers):
        bounds_s = markers["onset"].to_numpy()[[span.first_row, span.last_row]] - SAME_FLIP_S
        sequence[slice(*np.searchsorted(onsets_s, bounds_s))] = span.sequence
    table = table.assign(onset=onsets_s, interval=interval_s, sequence=sequence)
    return typed_table(FLIP_COLUMNS, table)


def stimulus_events(
    markers: pd.DataFrame, flips: pd.DataFrame, metadata: Mapping[str, Any]
) -> pd.DataFrame:
    """Return the trial table: the `stimulus/…` markers, at the time that they were seen or heard.

    The trials of a showing that was cut short or spoiled are invalid.
    """
    details = markers["details"]
    events = pd.DataFrame(details.tolist(), markers.index, _EVENT_DETAILS, dtype=object)
    labels = markers["marker"].str.removeprefix(vocabulary.STIMULUS_PREFIX)
    events = events.assign(onset=markers["onset"], label=labels, valid=True)
    for showing in showings_in(markers):
        rows = slice(showing.first_row, showing.last_row)
        events.loc[rows, "sequence"], events.loc[rows, "valid"] = showing.sequence, showing.is_whole
        events.loc[rows, "round"] = details[showing.first_row].get("round")
    events = events[markers["marker"].str.startswith(vocabulary.STIMULUS_PREFIX)]
    display = metadata.get("display", {})
    further = trial_details(markers, events.index, metadata)
    # A screen with a sound is marked at that sound's start, which is a moment off its flip.
    flips_s = events["onset"] - _numbers(further, "sound_lag_s").fillna(0.0)
    is_planned = _numbers(further, "until_response").isna()
    latencies_s = further.pop(LATENCY).astype(float)
    events = events.join(further.drop(columns="until_response", errors="ignore"))
    return events.assign(
        onset=events["onset"] + latencies_s,
        duration=_shown_durations_s(flips_s.to_numpy(float), flips),
        planned_duration=events["frames"].astype(float).where(is_planned)
        / (display.get("refresh_hz") or np.nan),
    ).drop(columns="frames")


def _numbers(table: pd.DataFrame, column: str) -> pd.Series:
    """Return a column as numbers, which are NaN where it has none or is missing."""
    return pd.to_numeric(table.reindex(columns=[column])[column], errors="coerce").astype(float)


def answer_table(markers: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the `response/…` markers. An answer about a spoiled showing is invalid."""
    showings = showings_in(markers)
    rows = []
    for row in markers[markers["marker"].str.startswith("response/")].itertuples():
        number = row.details.get("sequence")
        about = [s for s in showings if s.sequence == number and s.first_row < row.Index]
        rows.append(
            {"practice": False, "scripted": False, **row.details}
            | {"onset": row.onset, "kind": row.marker.removeprefix("response/")}
            | {"valid": not about or about[-1].is_whole}
        )
    return typed_table(ANSWER_COLUMNS, pd.DataFrame(rows, dtype=object))


def session_warnings(markers: pd.DataFrame) -> list[str]:
    """Warn of a session that ended early, of unfinished sequences and of lost details."""
    warnings = []
    ends = markers.loc[markers["marker"] == vocabulary.SESSION_END, "details"]
    if ends.empty:
        warnings.append("The recording stops before the session's end.")
    elif not ends.iloc[-1].get("completed", True):
        warnings.append(f"The session was ended early ({ends.iloc[-1].get('reason')}).")
    showings = showings_in(markers)
    whole = {each.sequence for each in showings if each.is_whole}
    if unfinished := sorted({each.sequence for each in showings} - whole):
        warnings.append(
            f"Sequence {', '.join(map(str, unfinished))} was cut short or spoiled, "
            "and this showing is not analysed."
        )
    if undescribed := sum(not details for details in markers["details"]):
        warnings.append(f"The details of {undescribed} marker(s) were not recorded.")
    return warnings


def _shown_durations_s(onsets_s: Seconds, flips: pd.DataFrame) -> Seconds:
    """Return how long each stimulus was on the screen, or NaN if a flip is missing.

    That is from its onset's flip to the first flip of another item.
    """
    times_s, intervals_s = flips["onset"].to_numpy(), flips["interval"].to_numpy()
    changes = np.flatnonzero(np.diff(flips["item"].to_numpy())) + 1
    firsts = np.searchsorted(times_s, onsets_s - SAME_FLIP_S)
    durations_s = np.full(onsets_s.size, np.nan)
    for event, change in enumerate(np.searchsorted(changes, firsts, side="right")):
        if change < changes.size and times_s[firsts[event]] - onsets_s[event] < SAME_FLIP_S:
            durations_s[event] = intervals_s[firsts[event] : changes[change]].sum()
    return durations_s


def _parsed_details(text: str) -> dict[str, Any]:
    """Parse a marker's details, or return none if they are damaged.

    Damage can change a character and leave valid JSON, so the types of known keys are checked.
    """
    try:
        parsed = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    if not isinstance(parsed, dict):
        return {}
    # In a trial's marker, these names can be the user's columns, of any type.
    own = {} if str(parsed.get("marker")).startswith(_TRIAL_PREFIXES) else parsed
    numbers = [*map(parsed.get, _WHOLE_NUMBERS), own.get("true_count")]
    is_sound = all(n is None or (isinstance(n, int) and abs(n) < 2**31) for n in numbers)
    is_sound &= all(isinstance(own.get(key, {}), dict) for key in ("display", "device"))
    return parsed if is_sound else {}
