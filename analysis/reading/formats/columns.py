"""Holds what the readers of files with a column for each channel share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from flipmark.analysis.reading.alignment import SampleGrid
from flipmark.analysis.reading.eeg import build_eeg
from flipmark.analysis.reading.interruptions import mark_cuts
from flipmark.analysis.reading.recording import DeviceOptions, Recording, Run, marker_table
from flipmark.analysis.reading.stated.blocks import block_events
from flipmark.devices import SignalLayout, signal_layout
from flipmark.errors import InputError
from flipmark.streams import Channel, StreamHeader
from flipmark.tables.numbers import doubt_about


def numbers_in(cells: pd.DataFrame, path: Path) -> NDArray[np.float64]:
    """Return a table's cells as numbers, with NaN for empty ones, and refuse any other text."""
    numbers = cells.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=np.float64)
    # The last row may have been cut in the middle of a number.
    wrong = np.argwhere((np.isnan(numbers) & cells.notna().to_numpy())[:-1])
    if wrong.size:
        row, column = wrong[0]
        raise InputError(
            f"{path}, line {cells.index[row]}: {cells.iat[row, column]!r} in the column "
            f"'{cells.columns[column]}' is not a number. "
            + (doubt_about(str(cells.iat[row, column])) or "Correct it, or empty the cell.")
        )
    return numbers


def steady_grid(sample_count: int, rate_hz: float) -> SampleGrid:
    """Return the grid of a file without time stamps, in which no sample is taken to be lost."""
    return grid_at(np.arange(sample_count), rate_hz)


def grid_at(positions: NDArray[np.int64], rate_hz: float) -> SampleGrid:
    """Return the grid of samples that have known places, and exactly their stated rate."""
    ends = np.array([0.0, positions[-1]])
    return SampleGrid(positions, (ends / rate_hz, ends), rate_hz, 0.0)


def column_layout(
    name: str, channels: Sequence[Channel], rate_hz: float, device: DeviceOptions
) -> SignalLayout:
    """Work out the names, types and units of a file's channels, as if a stream `name` sent them."""
    header = StreamHeader(name, "EEG", len(channels), rate_hz, "double64", "", (*channels,))
    return signal_layout(header, device)


def block_recording(
    path: Path,
    values: NDArray[Any],
    channels: Sequence[Channel],
    rate_hz: float,
    blocks: pd.DataFrame,
    device: DeviceOptions,
    *,
    grid: SampleGrid | None = None,
    warnings: Sequence[str] = (),
    cuts: ArrayLike = (),
) -> Recording:
    """Build the recording of a file from its samples and a table of events that last.

    `values` has shape (n_samples, n_channels), and `blocks` is as for `block_events`. `cuts` are
    the rows of `values` before which the recording was paused.
    """
    grid = grid or steady_grid(len(values), rate_hz)
    layout = column_layout(path.name, channels, rate_hz, device)
    raw, run, lost = build_eeg(Run(path), values, layout, grid, rate_hz)
    paused = mark_cuts(raw, grid.positions[np.asarray(cuts, np.intp)])
    blocks = blocks.sort_values("onset", kind="stable")
    events, outside = block_events(blocks, rate_hz, run.sample_count)
    warnings = (*warnings, *lost, *paused, *outside)
    return Recording(raw, events, marker_table(blocks), (run,), warnings=warnings)
