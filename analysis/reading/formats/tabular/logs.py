"""Reads two logs on one clock: `frame ID, local timestamp`, and `local timestamp, TP9, …`.

Either may lack its row of names.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.reading.clocks import is_unix_time
from flipmark.analysis.reading.eeg import is_electrode
from flipmark.analysis.reading.formats.columns import numbers_in
from flipmark.analysis.reading.formats.tabular.muse_csv import STAMPS, MuseCsvReader
from flipmark.errors import InputError
from flipmark.tables import column_names, number_in, read_table
from flipmark.tables.header import IsHeader
from flipmark.tables.source import TABLE_SUFFIXES

_FRAME = re.compile(r"frame[ _]?(id|number|no|index)?", re.IGNORECASE)
_STAMP = re.compile(r"(local[ _]?)?time[ _]?stamps?", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:")
_UNNAMED_CHANNELS = ("TP9", "AF7", "AF8", "TP10")
_YES, _NO = ("1", "1.0", "yes", "true", "x"), ("", "0", "0.0", "no", "false")


class EegLogReader(MuseCsvReader):
    """Reads a log of EEG whose rows each start with a local time stamp."""

    format = "eeg-log"
    priority = -8
    description = "CSV with 'local timestamp' and then a column for each electrode"

    def recognises(self, path: Path) -> bool:
        """Tell whether a table has a time stamp and electrodes, by its names or its first row."""
        names = column_names(path, _is_eeg_header)
        if _is_data(names):
            return len(names) == 1 + len(_UNNAMED_CHANNELS) and _is_time_of_day(names[0])
        return _is_eeg_header(names)

    def table_in(self, path: Path) -> pd.DataFrame:
        """Read the log, with its stamps in seconds under the name that muselsl gives them."""
        table = _named_table(path, _is_eeg_header, (STAMPS, *_UNNAMED_CHANNELS))
        table = table.rename(columns=lambda name: STAMPS if _STAMP.fullmatch(name) else name)
        return table.assign(**{STAMPS: _dates_as_seconds(table[STAMPS])})


@dataclass(frozen=True, slots=True, eq=False)
class FrameLog:
    """Holds when each frame of one viewing of a clip was shown, on the EEG log's clock."""

    path: Path
    frames: NDArray[np.int64]  # The log's own IDs.
    stamps_s: NDArray[np.float64]
    clip: str | None
    surprises: tuple[int, ...] | None  # None without such a column.


def is_frame_log(path: Path) -> bool:
    """Tell whether a file is a table of video frames and their time stamps."""
    is_table = path.suffix.lower() in TABLE_SUFFIXES
    try:
        names = column_names(path, _is_frames_header) if is_table else []
    except (InputError, OSError):
        return False  # Reading it as a recording will name the cause.
    if _is_data(names):
        return len(names) == 2 and names[0].isdecimal()
    return _is_frames_header(names)


def _is_eeg_header(names: list[str]) -> bool:
    """Tell whether a row of names has a time stamp, and electrodes for at least half."""
    electrodes = sum(map(is_electrode, names))
    return any(map(_STAMP.fullmatch, names)) and electrodes >= max(1, sum(map(bool, names)) / 2)


def _is_frames_header(names: list[str]) -> bool:
    """Tell whether a row of names has a frame and a time stamp, and no electrode."""
    has_both = any(map(_FRAME.fullmatch, names)) and any(map(_STAMP.fullmatch, names))
    return has_both and not any(map(is_electrode, names))


def read_frame_log(path: Path) -> FrameLog:
    """Read the log of one viewing's frames, and refuse one whose frames do not rise with time."""
    table = _named_table(path, _is_frames_header, ("frame", "timestamp"))
    table = table.loc[:, ~table.columns.str.lower().duplicated()].rename(columns=str.lower)
    frame, stamp = (next(filter(name.fullmatch, table.columns)) for name in (_FRAME, _STAMP))
    table = table.assign(**{stamp: _dates_as_seconds(table[stamp])})
    numbers = numbers_in(table[[frame, stamp]], path)
    is_whole = np.isfinite(numbers).all(axis=1)
    table, (frames, stamps_s) = table[is_whole], numbers[is_whole].T
    if len(table) < 2:
        raise InputError(f"{path} holds no frames. Give a row for each: its ID and its timestamp.")
    is_wrong = (np.diff(frames) < 1) | (np.diff(stamps_s) < 0) | (frames[1:] % 1 != 0)
    if is_wrong.any():
        raise InputError(
            f"{path}, line {table.index[is_wrong.argmax() + 1]}: frame IDs must be whole numbers, "
            "and rise with their timestamps. Give each viewing a frame log of its own."
        )
    # No video has less than a frame a second.
    if is_unix_time(stamps_s / 1000) or np.median(np.diff(stamps_s) / np.diff(frames)) > 2:
        stamps_s = stamps_s / 1000
    clips = table["clip"].dropna() if "clip" in table else []
    if len(set(clips)) > 1:
        raise InputError(f"{path} names several clips. Give each viewing a frame log of its own.")
    ids = frames.astype(np.int64)
    surprises = _surprises(table["surprise"], ids, path) if "surprise" in table else None
    return FrameLog(path, ids, stamps_s, next(map(str, clips), None), surprises)


def _surprises(cells: pd.Series, ids: NDArray[np.int64], path: Path) -> tuple[int, ...]:
    """Return the IDs of the frames that the column `surprise` marks."""
    texts = cells.astype(object).where(cells.notna(), "").astype(str).str.lower()
    if not (is_known := texts.isin([*_YES, *_NO])).all():
        line = is_known.idxmin()
        raise InputError(f"{path}, line {line}: the surprise is '{texts[line]}'. Write 1 or 0.")
    return tuple(ids[texts.isin(_YES)].tolist())


def _is_data(cells: Sequence[str]) -> bool:
    """Tell whether a row holds only numbers and dates, and so is no row of names."""
    return bool(cells) and all(number_in(c, ",") is not None or _DATE.match(c) for c in cells)


def _is_time_of_day(cell: str) -> bool:
    """Tell whether a cell is a date or a Unix time. Without one, five numbers could be anything."""
    stamp = np.array([number_in(cell, ",") or 0.0])
    return bool(_DATE.match(cell)) or is_unix_time(stamp) or is_unix_time(stamp / 1000)


def _named_table(path: Path, is_header: IsHeader, names: Sequence[str]) -> pd.DataFrame:
    """Read a table, and give its columns `names` if it has no row of names."""
    is_unnamed = _is_data(column_names(path, is_header))
    return read_table(path, is_header, names=names if is_unnamed else None)


def _dates_as_seconds(stamps: pd.Series) -> pd.Series:
    """Convert a column of ISO dates to Unix seconds, and leave one of numbers as it is."""
    if stamps.empty or not _DATE.match(str(stamps.iloc[0])):
        return stamps
    dates = pd.to_datetime(stamps, errors="coerce", format="ISO8601", utc=True)
    return (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
