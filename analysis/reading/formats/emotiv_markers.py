"""Reads an EmotivPRO export's markers: from a file beside it, its annotations or its columns."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.reading.alignment import SampleGrid, Seconds
from flipmark.analysis.reading.bids import json_in
from flipmark.analysis.reading.stated.blocks import seconds_in
from flipmark.analysis.reading.stretches import stretches
from flipmark.tables import read_columns

# An export's name ends in the streams that it holds, which its side files' names lack.
_STREAM_TAGS = re.compile(r"(\.(md|mc|pm|fe|bp))+$", re.IGNORECASE)
_SAME_MARK_S = 0.1


class EmotivMarker(NamedTuple):
    """Holds one marker of an EmotivPRO export."""

    onset_s: float  # From the first sample.
    duration_s: float  # 0 for an instant.
    name: str
    code: str = ""


def export_name(path: Path) -> str:
    """Return the part of a file's name that all files of its export share."""
    return _STREAM_TAGS.sub("", path.stem)


def side_file_marks(path: Path, grid: SampleGrid, rate_hz: float) -> list[EmotivMarker]:
    """Read the markers of the `_intervalMarker.csv` beside an export, and place them on `grid`."""
    names = (f"{stem}_intervalMarker.csv" for stem in (path.stem, export_name(path)))
    side = next((file for file in map(path.with_name, names) if file.is_file()), None)
    if side is None or not side.stat().st_size:
        return []
    columns = ["latency", "duration", "type", "marker_value"]
    remedy = f"EmotivPRO writes {', '.join(columns)}. Export it again, or move it away."
    table = read_columns(side, {"latency": ()}, columns[1:], remedy=remedy)
    table = table.reindex(columns=columns).astype(object)
    stamps_s = grid.knots[0][0] + seconds_in(table, "latency", side, needed=True).to_numpy()
    onsets_s = grid.position_of(stamps_s) / rate_hz
    durations_s = seconds_in(table, "duration", side, needed=False).fillna(0.0)
    texts = table[["type", "marker_value"]].fillna("")
    return list(map(EmotivMarker, onsets_s, durations_s, texts["type"], texts["marker_value"]))


def column_marks(
    columns: Mapping[str, NDArray[np.float64]], times_s: Seconds, path: Path
) -> dict[str, list[EmotivMarker]]:
    """Read the marker columns and the hardware marker. An interval's index recurs at its end."""

    def whole(*keys: str) -> NDArray[np.float64]:
        """Return the first of these columns that exists as whole numbers, or else zeros."""
        found = next((columns[key] for key in keys if key in columns), np.zeros(len(times_s)))
        return np.rint(np.nan_to_num(found))

    codes, indices = whole("markervalueint", "markervalue", "marker"), np.abs(whole("markerindex"))
    names = _names_of_codes(path)
    marks: list[EmotivMarker] = []
    started: dict[float, int] = {}
    for row in np.union1d(stretches(codes)[0], stretches(indices)[0]):
        if indices[row] in started:
            first = started.pop(indices[row])
            marks[first] = marks[first]._replace(duration_s=times_s[row] - marks[first].onset_s)
        elif codes[row] or indices[row]:
            if indices[row]:
                started[indices[row]] = len(marks)
            code = f"{codes[row]:.0f}"
            marks.append(EmotivMarker(times_s[row], 0.0, names.get(code, ""), code))
    pulses = whole("markerhardware")
    rows = [row for row in stretches(pulses)[0] if pulses[row]]
    hardware = [EmotivMarker(times_s[row], 0.0, "hardware", f"{pulses[row]:.0f}") for row in rows]
    return {"the marker columns": marks, "the hardware marker": hardware}


def first_source(
    sources: Mapping[str, list[EmotivMarker]], warnings: list[str]
) -> list[EmotivMarker]:
    """Return the marks of the first source that has any, and name what the others would add."""
    first = next((name for name, marks in sources.items() if marks), None)
    if first is None:
        return []
    used_s = np.array([[m.onset_s, m.onset_s + m.duration_s] for m in sources[first]])
    for name, marks in sources.items():
        if count := sum(np.abs(used_s - mark.onset_s).min() > _SAME_MARK_S for mark in marks):
            warnings.append(f"{count} marker(s) of {name} were not used, but those of {first}.")
    return sources[first]


def as_blocks(marks: list[EmotivMarker]) -> pd.DataFrame:
    """Tabulate markers as `block_events` takes them.

    A marker is called by its name, unless that stands for several codes, as a port's does.
    """
    table = pd.DataFrame(marks, columns=["onset", "duration", "name", "code"])
    has_one_code = table.groupby("name")["code"].transform("nunique") == 1
    is_named = (has_one_code & (table["name"] != "")) | (table["code"] == "")
    return pd.DataFrame({"onset": table["onset"].astype(float)}).assign(
        duration=table["duration"].astype(float).replace(0.0, math.nan),
        label=table["name"].where(is_named, table["code"]),
        details=table[["name", "code"]].to_dict("records"),
    )


def _names_of_codes(path: Path) -> dict[str, str]:
    """Read the name of each marker code from the export's JSON file.

    Without that file, or where it gives two names, the code will do.
    """
    listed = json_in(path.with_name(f"{export_name(path)}.json")).get("Markers", ())
    try:
        pairs = {(str(each["value"]), str(each["label"])) for each in listed}
    except (LookupError, TypeError):
        return {}
    codes = [code for code, _ in pairs]
    return {code: name for code, name in pairs if codes.count(code) == 1}
