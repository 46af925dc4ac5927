"""Reads the CSV files of muselsl and EEG-ExPy: `timestamps`, channels in µV, and markers."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from flipmark.analysis.reading.alignment import (
    USUAL_RATES_HZ,
    Seconds,
    fit_grid,
    nominal_rate_hz,
    typical_period_s,
)
from flipmark.analysis.reading.clocks import is_unix_time
from flipmark.analysis.reading.eeg import build_eeg, usual_spelling
from flipmark.analysis.reading.formats.columns import column_layout, numbers_in
from flipmark.analysis.reading.markers import marker_text
from flipmark.analysis.reading.recording import (
    DeviceOptions,
    Recording,
    Run,
    event_table,
    marker_table,
)
from flipmark.errors import InputError
from flipmark.streams import Channel
from flipmark.tables import column_names, read_table

STAMPS = "timestamps"
_MARKER_COLUMN = re.compile(r"markers?\d*|stim")
# These stamps are rounded and wander, so only a jump by most of a Muse's packet counts as a gap.
_SHORTEST_GAP_S = 0.035


class MuseCsvReader:
    """Reads the CSV files of muselsl and EEG-ExPy."""

    format = "muse-csv"
    priority = -7
    description = "CSV from muselsl or EEG-ExPy (with a 'timestamps' column)"

    def recognises(self, path: Path) -> bool:
        """Tell whether a file is a table with a column `timestamps`."""
        return _is_header(column_names(path, _is_header))

    def table_in(self, path: Path) -> pd.DataFrame:
        """Read the file's table, whose last column may lack a name."""
        return read_table(path, _is_header, unnamed_columns=1)

    def read(self, path: Path, device: DeviceOptions) -> Recording:
        """Read the channels, placed by their stamps, and the events of the marker columns."""
        table = self.table_in(path)
        names = [name.lower() for name in table.columns]
        marker_columns = [i for i, name in enumerate(names) if _MARKER_COLUMN.fullmatch(name)]
        if not marker_columns and names[-1] == "":
            # The header was written before the first marker came, and lacks its column.
            marker_columns = [len(names) - 1]
        # Codes that last for several rows are a trigger channel's, and are decoded as one.
        marker_columns = [i for i in marker_columns if not _holds_levels(table.iloc[:, i])]
        named = [i for i, name in enumerate(names) if name not in ("", STAMPS)]
        others = [i for i in named if i not in marker_columns]
        notes = [table.columns[i] for i in others if _holds_words(table.iloc[:, i])]
        channel_columns = [i for i in others if table.columns[i] not in notes]
        numbers = numbers_in(table.iloc[:, [names.index(STAMPS), *channel_columns]], path)
        whole = np.isfinite(numbers[:, 0])
        # A crash leaves half a row.
        whole[-1:] &= np.isfinite(numbers[-1:, -1]) & (not _ends_within_a_number(path))
        if whole.sum() < 2 or not channel_columns:
            raise InputError(f"{path} holds no samples. Was the headset streaming?")
        stamps_s, values = numbers[whole, 0], numbers[whole, 1:]
        if in_milliseconds := _are_milliseconds(stamps_s):
            stamps_s = stamps_s / 1000

        grid = fit_grid(stamps_s, _rough_rate_hz(stamps_s, path), _SHORTEST_GAP_S, values.shape[1])
        rate_hz = nominal_rate_hz(grid.rate_hz)
        labels = (usual_spelling(table.columns[i]) for i in channel_columns)
        channels = [Channel(label, "microvolts") for label in labels]
        layout = column_layout(path.name, channels, rate_hz, device)
        run = Run(path, stamps_s=stamps_s.copy(), grid=grid)
        raw, run, warnings = build_eeg(run, values, layout, grid, rate_hz)
        if in_milliseconds:
            warnings.append("The timestamps are in milliseconds, and were converted to seconds.")
        if notes:
            warnings.append(f"These columns hold text, and were left out: {', '.join(notes)}.")
        if not whole.all():
            warnings.append(f"{np.sum(~whole)} incomplete row(s) were left out.")

        cells = table.iloc[whole, marker_columns].to_numpy()
        is_marked = pd.notna(cells) & (cells != 0)
        is_marked[1:] &= cells[1:] != cells[:-1]  # A code may be held over several rows.
        rows, columns = np.nonzero(is_marked)
        texts = [marker_text([cell]) for cell in cells[rows, columns]]
        found = pd.DataFrame({"sample": grid.positions[rows], "label": texts})
        if len(marker_columns) > 1:
            found["source"] = table.columns[marker_columns][columns]
        found = found[~found["label"].isin(["0", "0.0"])]  # Zeros in a column of text.
        found = found.assign(onset=found["sample"] / rate_hz, valid=True)
        events, markers = event_table(found), marker_table(found)
        return Recording(raw, events, markers, (run,), warnings=tuple(warnings))


def _is_header(names: list[str]) -> bool:
    """Tell whether a row of names has `timestamps` and any other."""
    return STAMPS in map(str.lower, names) and sum(map(bool, names)) > 1


def _holds_levels(cells: pd.Series) -> bool:
    """Tell whether a marker column holds codes over several rows, as a trigger channel does."""
    is_numbers = bool(cells.name) and pd.api.types.is_numeric_dtype(cells) and not cells.hasnans
    return is_numbers and bool(((cells != 0) & (cells.diff() == 0)).any())


def _holds_words(cells: pd.Series) -> bool:
    """Tell whether a column holds only words, such as remarks added in a spreadsheet."""
    is_numeric = pd.api.types.is_numeric_dtype(cells)
    return not is_numeric and not cells.dropna().astype(str).str.match(r"[-+]?[.,]?\d").any()


def _are_milliseconds(stamps: Seconds) -> bool:
    """Tell whether stamps are in milliseconds, by their size or a step that fits a usual rate.

    A whole step does not count, since it could be that of a row's number.
    """
    step = typical_period_s(stamps)
    if is_unix_time(stamps / 1000):
        return True
    is_whole = abs(step - round(step)) < 0.01 * step
    return step > 0.1 and not is_whole and nominal_rate_hz(1000 / step) in USUAL_RATES_HZ


def _rough_rate_hz(stamps_s: Seconds, path: Path) -> float:
    """Estimate the sampling rate from the stamps, and refuse those that fit no EEG."""
    period_s = typical_period_s(stamps_s)
    if not 1e-5 < period_s < 0.1:
        raise InputError(
            f"The timestamps of {path} advance by {period_s:g} a row, which fits no EEG sampling "
            "rate. They must be in seconds, with their decimals: use the file as it was recorded."
        )
    steps_s = np.diff(stamps_s)
    without_gaps_s = float(steps_s[steps_s < period_s + _SHORTEST_GAP_S].mean())
    # Stamps given on arrival are all steps and no spacing, and then only their average counts.
    return 1 / (without_gaps_s if 0.7 * period_s < without_gaps_s < period_s else period_s)


def _ends_within_a_number(path: Path) -> bool:
    """Tell whether a file was cut within its last number.

    It then has no line end, and fewer decimals than the row before.
    """
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 20_000))
        rows = file.read().split(b"\n")[-2:]
    decimals = [len(row.strip().rpartition(b",")[2].partition(b".")[2]) for row in rows]
    is_row = re.fullmatch(rb"[-\d., ]+", rows[-1]) is not None
    return is_row and decimals[-1] < decimals[0]
