"""Reads the text files of the OpenBCI GUI: `%` lines, then a row for each sample."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.reading.alignment import SampleGrid
from flipmark.analysis.reading.formats.columns import (
    block_recording,
    grid_at,
    numbers_in,
    steady_grid,
)
from flipmark.analysis.reading.markers import marker_text
from flipmark.analysis.reading.recording import DeviceOptions, Recording
from flipmark.errors import InputError
from flipmark.streams import Channel
from flipmark.tables import column_names, name_key, number_in, read_table, title_text

_EXG = re.compile(r"e[xe]g_channel_(\d{1,3})")
_RATE = re.compile(r"sample rate = (\d+(?:\.\d+)?)", re.IGNORECASE)
_CHANNEL_COUNT = re.compile(r"number of channels = (\d+)", re.IGNORECASE)
_BOARD_SIZES = (16, 8, 4)
_GANGLION_RATE_HZ = 200.0
_STAMPS_TOLERANCE_S, _STAMPS_TOLERANCE_SHARE = 1.0, 0.01  # They are given on arrival, in bursts.


class OpenBciReader:
    """Reads the text files of the OpenBCI GUI."""

    format = "openbci"
    priority = -5
    description = "the OpenBCI GUI's text"

    def recognises(self, path: Path) -> bool:
        """Tell whether a file has the GUI's title, or its names of columns."""
        has_title = "%openbci" in title_text(path, _is_first_row).lower()
        return has_title or _is_header(column_names(path, _is_header))

    def read(self, path: Path, device: DeviceOptions) -> Recording:
        """Read the channels, placed by the board's sample index, and the marker column."""
        title = title_text(path, _is_first_row)
        stated = _RATE.search(title)
        if not (rate_hz := float(stated[1]) if stated else device.get("rate_hz")):
            raise InputError(
                f"{path} has lost its line '%Sample Rate'. State the rate, as in --rate 250."
            )
        table = _used_columns(path, title)
        numbered = {int(found[1]): found[0] for found in map(_EXG.fullmatch, table) if found}
        sensors = [numbered[number] for number in sorted(numbered)]
        others = [name for name in table if name not in sensors]
        numbers = numbers_in(table[[*sensors, *others]], path)
        values = numbers[:, : len(sensors)]
        is_whole = np.asarray(np.isfinite(values).all(axis=1))
        # The GUI starts a file with a row of zeros.
        is_whole[:1] &= values[:1].any(axis=1)
        if is_whole.sum() < 2:
            raise InputError(f"{path} holds no samples. Was the board streaming?")
        columns = dict(zip(others, numbers[is_whole, len(sensors) :].T, strict=True))
        grid = _counted_grid(columns.get("sample_index"), int(is_whole.sum()), rate_hz)
        codes = np.nan_to_num(columns.get("marker_channel", np.zeros(0)))
        rows = np.flatnonzero(codes * (np.diff(codes, prepend=0) != 0))
        labels = [marker_text([code]) for code in codes[rows]]
        marks = pd.DataFrame({"onset": grid.positions[rows] / rate_hz, "label": labels})
        marks = marks.assign(duration=np.nan, sequence=None)
        channels = [Channel(f"Ch{number + 1}", "microvolts") for number in sorted(numbered)]
        cuts, notes = _pauses(columns.get("timestamp", np.zeros(0)), grid)
        values = values[is_whole]
        return block_recording(
            path, values, channels, rate_hz, marks, device, grid=grid, warnings=notes, cuts=cuts
        )


def _is_header(names: list[str]) -> bool:
    """Tell whether a row of names has a channel such as `EXG Channel 0`."""
    return any(_EXG.fullmatch(name_key(name)) for name in names)


def _is_first_row(cells: list[str]) -> bool:
    """Tell whether a row starts the table: its names, or in an old file its first sample."""
    is_sample = len(cells) > 4 and all(number_in(cell, ",") is not None for cell in cells[:5])
    return is_sample or _is_header(cells)


def _is_used(name: str) -> bool:
    """Tell whether a column holds EEG, the sample index, the time stamps or the markers."""
    return _is_header([name]) or name_key(name) in ("sample_index", "timestamp", "marker_channel")


def _used_columns(path: Path, title: str) -> pd.DataFrame:
    """Read the columns that are used, and name those of an old file by their places."""
    first, names = column_names(path, _is_first_row), None
    if not _is_header(first):
        stated = _CHANNEL_COUNT.search(title)
        count = int(stated[1]) if stated else _channel_count(len(first), title)
        names = ["sample_index", *(f"exg_channel_{n}" for n in range(min(count, len(first) - 1)))]
        names += [""] * (len(first) - len(names))
    table = read_table(path, _is_first_row, keep=_is_used, names=names).rename(columns=name_key)
    return table.loc[:, ~table.columns.duplicated()]


def _channel_count(cell_count: int, title: str) -> int:
    """Count an old file's channels from its row: an index, channels, three of motion, a time."""
    rate = _RATE.search(title)
    if rate and float(rate[1]) == _GANGLION_RATE_HZ:
        return _BOARD_SIZES[-1]
    fitting = (n for n in _BOARD_SIZES if cell_count >= n + 4 or cell_count == n + 1)
    return next(fitting, _BOARD_SIZES[-1])


def _counted_grid(index: NDArray[np.float64] | None, count: int, rate_hz: float) -> SampleGrid:
    """Place the samples by a Cyton's sample index, or one after another if there is none.

    The index rises by 1 a sample, or by 2 with a Daisy, and wraps at 256.
    """
    if index is None or not np.isfinite(index).all():
        return steady_grid(count, rate_hz)
    steps = np.mod(np.diff(index), 256).astype(np.int64)
    step = int(np.median(steps))
    is_cytons = index.max() >= 254 or (np.diff(index) > 0).all()
    if step not in (1, 2) or not is_cytons or np.mean(steps == step) < 0.9:
        return steady_grid(count, rate_hz)
    return grid_at(np.append(0, np.cumsum(np.maximum(steps // step, 1))), rate_hz)


def _pauses(stamps: NDArray[np.float64], grid: SampleGrid) -> tuple[list[int], list[str]]:
    """Return the rows before which the stamps leap, and a warning if they outlast the samples.

    A leap is more than the sample index accounts for. The stamps may be in milliseconds.
    """
    if (known := stamps[np.isfinite(stamps)]).size < 2:
        return [], []
    per_second = 1000 if known[0] > 1e11 else 1
    lasting_s = np.diff(stamps) / per_second - np.diff(grid.positions) / grid.rate_hz
    rows = (np.flatnonzero(lasting_s > _STAMPS_TOLERANCE_S) + 1).tolist()
    stamped_s, counted_s = np.ptp(known) / per_second, grid.positions[-1] / grid.rate_hz
    if stamped_s - counted_s < _STAMPS_TOLERANCE_S + _STAMPS_TOLERANCE_SHARE * counted_s:
        return rows, []
    return rows, [
        f"The time stamps span {stamped_s:.1f} s, but the samples only {counted_s:.1f} s: the "
        "recording was paused, or more was lost than the sample index can show."
    ]
