"""Reads the CSV files of the Mind Monitor app, where they hold every sample."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from flipmark.analysis.reading.alignment import Seconds, fit_grid
from flipmark.analysis.reading.eeg import usual_spelling
from flipmark.analysis.reading.formats.columns import block_recording, numbers_in
from flipmark.analysis.reading.recording import DeviceOptions, Recording, marker_table
from flipmark.errors import InputError
from flipmark.streams import Channel
from flipmark.tables import column_names, name_key, read_table

_RAW = "raw_"
_AUX = {"aux_right": "Right AUX", "aux_left": "Left AUX"}
_MARKER = "/marker/"
_CLOCK = r"(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)"  # A spreadsheet leaves only 19:20.4.
_RATES_HZ = (256.0, 220.0)  # The Muse of 2014 has the second.
_SHORTEST_GAP_S = 0.25  # A phone stamps its packets on arrival, in bursts.


class MindMonitorReader:
    """Reads the CSV files of the Mind Monitor app for the Muse."""

    format = "mind-monitor"
    priority = -4
    description = "Mind Monitor's CSV"

    def recognises(self, path: Path) -> bool:
        """Tell whether a file is a table with Mind Monitor's columns."""
        return _is_header(column_names(path, _is_header))

    def read(self, path: Path, device: DeviceOptions) -> Recording:
        """Read the raw EEG, with an event for each press of a marker button."""
        table = read_table(path, _is_header, keep=_is_used).rename(columns=_column_key)
        table = table.loc[:, ~table.columns.duplicated()]
        sensors = [name for name in table if name.startswith(_RAW) or name in _AUX]
        values = numbers_in(table[sensors], path)
        # An event has a row of its own, and a crash leaves half a row.
        is_sample = np.isfinite(values[:, [name.startswith(_RAW) for name in sensors]]).all(axis=1)
        if is_sample.sum() < 2:
            raise InputError(f"{path} holds no samples. Was the headband connected?")
        stamps_s = _stamps_s(table["timestamp"][is_sample], path)
        rate_hz = _rate_hz(stamps_s, path)
        grid = fit_grid(stamps_s, rate_hz, _SHORTEST_GAP_S, len(sensors))

        # Its place among the rows is truer than its stamp, and survives a spreadsheet.
        onsets_s = grid.positions[(np.cumsum(is_sample) - 1).clip(0)] / rate_hz
        texts = table.get("elements", pd.Series(index=table.index)).astype(object)
        marks = pd.DataFrame({"onset": onsets_s, "label": texts}).dropna().astype({"label": "str"})
        pressed = marks[marks["label"].str.lower().str.startswith(_MARKER)]
        buttons = pressed["label"].str[len(_MARKER) :]
        pressed = pressed.assign(label=buttons, duration=np.nan, sequence=None)
        labels = [_AUX.get(name) or usual_spelling(name.removeprefix(_RAW)) for name in sensors]
        channels, values = [Channel(label, "microvolts") for label in labels], values[is_sample]
        recording = block_recording(path, values, channels, rate_hz, pressed, device, grid=grid)
        return replace(recording, markers=marker_table(marks))


def _column_key(name: str) -> str:
    """Reduce a column's name so that `TimeStamp` and `Time Stamp` are alike."""
    return name_key(name).replace("time_stamp", "timestamp")


def _is_header(names: list[str]) -> bool:
    """Tell whether a row of names has a time stamp, and TP9's raw signal or delta power."""
    keys = set(map(_column_key, names))
    return "timestamp" in keys and not keys.isdisjoint(("raw_tp9", "delta_tp9"))


def _is_used(name: str) -> bool:
    """Tell whether a column holds a raw signal, the time stamps or the app's events."""
    key = _column_key(name)
    return key.startswith(_RAW) or key in (*_AUX, "timestamp", "elements")


def _stamps_s(cells: pd.Series, path: Path) -> Seconds:
    """Convert the time stamps to seconds.

    Only the time of day is used, so that the order of day and month does not matter.
    """
    parts = cells.astype(str).str.extract(_CLOCK)
    if (is_wrong := parts[2].isna()).any():
        line = is_wrong.idxmax()
        raise InputError(
            f"{path}, line {line}: the time stamp is '{cells[line]}', with no seconds. "
            "Use the file as the app saved it."
        )
    hours, minutes, seconds = (parts[n].str.replace(",", ".").astype(float) for n in range(3))
    stamps_s = (3600 * hours.fillna(0) + 60 * minutes + seconds).to_numpy()
    # Neither a new day, nor a new hour of a stamp without hours, nor summer time is a gap.
    return np.unwrap(stamps_s, period=3600)


def _rate_hz(stamps_s: Seconds, path: Path) -> float:
    """Return the Muse's sampling rate that the stamps fit, and refuse a file of fewer rows."""
    steps_s = np.diff(stamps_s)
    running_s = steps_s[steps_s < 1.5]  # Longer ones are dropouts.
    rows_hz = 1 / (running_s.mean() if running_s.sum() > 0 else max(steps_s.mean(), 1e-9))
    nearest_hz = min(_RATES_HZ, key=lambda rate_hz: abs(rate_hz - rows_hz))
    if not 0.8 < rows_hz / nearest_hz < 1.1:
        raise InputError(
            f"{path} has {rows_hz:.3g} row(s) a second, where the headband gives 256 samples, so "
            "its RAW columns are no EEG. Set Mind Monitor's Recording Interval to Constant, and "
            "record again."
        )
    return nearest_hz
