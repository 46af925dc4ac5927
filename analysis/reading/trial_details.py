"""Gives each marked stimulus of a session its further columns, and the response to its trial."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from flipmark.analysis.reading.recording import EVENT_COLUMNS
from flipmark.analysis.reading.trial_columns import typed_columns
from flipmark.events import ANY_KEY, BLOCK_START, NO_KEY, RESPONSE_KEY

LATENCY = "\0latency_s"  # Of the display or the sound output. No column of a user's has this name.

_NO_COLUMNS = {*EVENT_COLUMNS, "n", "marker", "stamp", "item", "frames"}
_OF_THE_PRESS = {*_NO_COLUMNS, "trial", "answer", "reaction_s", "practice", "scripted"}
_SAME_TIME_S = 1e-4

_Details = Mapping[str, Any]


def trial_details(markers: pd.DataFrame, stimuli: pd.Index, metadata: _Details) -> pd.DataFrame:
    """Return every other plain detail of the stimuli, the first key of each trial, and `LATENCY`.

    `response_after_s` is the time from an event's onset to the key. It is given only where that is
    not `reaction_s` less the display's latency: for a cue, a feedback or a calibrated sound.
    """
    shown, presses = _by_trial(markers, stimuli)
    display_s, sound_s = (_latency_s(metadata, part) for part in ("display", "sound"))
    rows = []
    for trial, details in shown.values():
        own = _plain(details, _NO_COLUMNS) | _response(details, presses.get(trial))
        own[LATENCY] = sound_s if "sound_lag_s" in details else display_s
        if (
            own.get("reaction_s") is not None
            and _is_time(details.get("stamp"))
            and _is_time(presses[trial].get("stamp"))
        ):
            after_s = presses[trial]["stamp"] - details["stamp"] - own[LATENCY]
            if abs(after_s - own["reaction_s"] + display_s) > _SAME_TIME_S:
                own["response_after_s"] = round(after_s, 6)
        rows.append(own)
    table = pd.DataFrame(rows, list(shown), dtype=object)
    table = typed_columns(table.reindex(columns=table.columns.union([LATENCY], sort=False)))
    empty = {"response": "str", "reaction_s": float, "correct": "boolean"}
    return table.astype(
        {n: kind for n, kind in empty.items() if n in table and table[n].isna().all()}
    )


def _by_trial(
    markers: pd.DataFrame, stimuli: pd.Index
) -> tuple[dict[int, tuple[object, _Details]], dict[object, _Details]]:
    """Return each stimulus's trial and details by its row, and the first press of each trial."""
    shown: dict[int, tuple[object, _Details]] = {}
    presses: dict[object, _Details] = {}
    showing, places = 0, set[object]()  # A redone trial has the numbers of the spoiled one.
    for row, marker, details in markers[["marker", "details"]].itertuples():
        place = details.get("sequence"), details.get("position")
        if marker == BLOCK_START or (row in stimuli and place in places):
            showing, places = showing + 1, set()
        number = details.get("trial")
        trial = showing, number if type(number) is int else place
        reaction_s = details.get("reaction_s", 0.0)
        if row in stimuli:
            shown[row] = trial, details
            places.add(place)
        elif (
            marker == RESPONSE_KEY
            and not details.get("practice")
            and _is_time(reaction_s)
            and reaction_s >= 0
        ):
            presses.setdefault(trial, details)
    return shown, presses


def _response(stimulus: _Details, press: _Details | None) -> dict[str, Any]:
    """Return the columns that a trial's press, or the lack of one, gives a stimulus."""
    wanted = stimulus.get("wanted_key")
    columns: dict[str, Any] = {}
    if wanted:
        columns = {"response": None, "reaction_s": None}
        columns["correct"] = None if wanted == ANY_KEY else wanted == NO_KEY
    if press and "reaction_s" in press:
        columns |= {"response": press.get("answer"), "reaction_s": press["reaction_s"]}
    columns |= _plain(press or {}, _OF_THE_PRESS)
    if type(is_relevant := stimulus.get("is_relevant")) is bool and not wanted:
        columns.setdefault(
            "correct", stimulus.get("correct", is_relevant == ("reaction_s" in columns))
        )
    return columns


def _plain(details: _Details, left_out: set[str]) -> dict[str, Any]:
    """Return the details that fit into a cell, but for those of some names."""
    return {
        k: v for k, v in details.items() if k not in left_out and not isinstance(v, dict | list)
    }


def _latency_s(metadata: _Details, part: str) -> float:
    """Return the calibrated latency of the `display` or the `sound`, or else 0."""
    stated = metadata.get(part)
    latency_s = stated.get("latency_s") if isinstance(stated, Mapping) else None
    return latency_s if _is_time(latency_s) else 0.0  # type: ignore[return-value]


def _is_time(value: object) -> bool:
    """Tell whether a detail is a finite number, as it may not be in a damaged file."""
    return isinstance(value, int | float) and math.isfinite(value)
