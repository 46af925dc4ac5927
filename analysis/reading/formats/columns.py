"""What the readers of files with a column for each channel share."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from flipmark.analysis.reading.alignment import SampleGrid
from flipmark.analysis.reading.eeg import build_eeg
from flipmark.analysis.reading.interruptions import mark_cuts
from flipmark.analysis.reading.recording import MARKER_COLUMNS, Recording, Run, typed_table
from flipmark.analysis.reading.stated.blocks import block_events
from flipmark.devices import signal_layout
from flipmark.errors import InputError
from flipmark.streams import Channel, StreamHeader
from flipmark.tables.numbers import doubt_about


def numbers_in(cells: pd.DataFrame, path: Path) -> NDArray[np.float64]:
    """An empty cell is NaN."""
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
    """For a file without time stamps, whose rows are all that there is to go by."""
    return grid_at(np.arange(sample_count), rate_hz)


def grid_at(positions: NDArray[np.int64], rate_hz: float) -> SampleGrid:
    """Samples at known places, and exactly at their stated rate."""
    ends = np.array([0.0, positions[-1]])
    return SampleGrid(positions, (ends / rate_hz, ends), rate_hz, 0.0)


def block_recording(
    path: Path,
    values: NDArray[Any],
    channels: Sequence[Channel],
    rate_hz: float,
    blocks: pd.DataFrame,
    device: Mapping[str, Any],
    *,
    grid: SampleGrid | None = None,
    warnings: Sequence[str] = (),
    cuts: ArrayLike = (),
) -> Recording:
    """`values` has shape (n_samples, n_channels); `blocks` is as for `block_events`.

    `cuts` are the rows of `values` before which the recording was paused.
    """
    grid = grid or steady_grid(len(values), rate_hz)
    header = StreamHeader(path.name, "EEG", len(channels), rate_hz, "double64", "", (*channels,))
    eeg = build_eeg(values, signal_layout(header, device), grid, rate_hz)
    sample_count = int(eeg.raw.n_times)
    paused = mark_cuts(eeg.raw, grid.positions[np.asarray(cuts, np.intp)])
    blocks = blocks.sort_values("onset", kind="stable")
    events, outside = block_events(blocks, rate_hz, sample_count)
    details = blocks.get("details", [{} for _ in blocks.index])
    run = Run(
        path,
        sample_count=sample_count,
        lost_samples=eeg.lost_samples,
        measured_rate_hz=grid.rate_hz,
    )
    return Recording(
        raw=eeg.raw,
        events=events,
        markers=typed_table(MARKER_COLUMNS, blocks.assign(marker=blocks["label"], details=details)),
        runs=(run,),
        warnings=(*warnings, *eeg.warnings, *paused, *outside),
    )
