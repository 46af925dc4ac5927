"""Cuts the labelled windows that a detector learns from and is tested on.

They do not overlap, so that each counts once, and their labels can be permuted.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.decoding.estimators.signals import Floats, binned
from flipmark.analysis.studies.surprise.detection.matched import LAG_S, window_layout
from flipmark.analysis.studies.surprise.detection.splits import EVERYONE
from flipmark.analysis.studies.surprise.viewed import ViewingEeg

_RESPONSE_S = 1.2  # For so long after a surprise, the EEG is no example of calm.


@dataclass(frozen=True, slots=True, eq=False)
class Windows:
    """The 2 s windows of EEG from some viewings, each labelled 1 for a surprise or 0 for calm."""

    viewings: Sequence[ViewingEeg]
    data_uv: Floats  # (n_windows, n_channels, n_bins)
    trials: pd.DataFrame  # As `evaluate` takes them, with `viewing`, a position in `viewings`.

    @property
    def surprises(self) -> list[int]:
        """Count each viewing's windows with a surprise."""
        own = self.trials["viewing"][self.trials["label"] == 1]
        return np.bincount(own, minlength=len(self.viewings)).tolist()

    def of(self, chosen: NDArray[np.bool_]) -> "Windows":
        """Return the windows of the viewings for which `chosen` is true."""
        rows = chosen[self.trials["viewing"]]
        trials = self.trials[rows].reset_index(drop=True)
        trials["viewing"] = (np.cumsum(chosen) - 1)[trials["viewing"]]
        viewings = [self.viewings[at] for at in np.flatnonzero(chosen).tolist()]
        return Windows(viewings, self.data_uv[rows], trials)


def labelled_windows(viewings: Sequence[ViewingEeg]) -> Windows:
    """Cut a window that ends `LAG_S` after each surprise, and calm ones from the clips' rest."""
    step, bins = window_layout(viewings[0].rate_hz)
    length, data, tables = step * bins, [], []
    for at, viewed in enumerate(viewings):
        times_s, surprises_s = viewed.times_s, viewed.surprises_s
        window_s, sample_s = length / viewed.rate_hz, 1 / viewed.rate_hz
        surprises_s = surprises_s[np.diff(surprises_s, prepend=-np.inf) >= window_s]
        calm_s = _calm_ends_s(viewed, window_s)
        ends_s = np.concatenate([surprises_s + LAG_S, calm_s])
        rows = np.searchsorted(times_s, ends_s)[:, np.newaxis] + np.arange(-length, 0)
        # A lost sample makes a window start too early.
        is_whole = (rows[:, 0] >= 0) & (
            times_s[rows[:, 0].clip(0)] > ends_s - window_s - 0.5 * sample_s
        )
        data.append(binned(viewed.values_uv[rows[is_whole]].swapaxes(1, 2), step))
        labels = (np.arange(len(ends_s)) < len(surprises_s)).astype(int)
        tables.append(pd.DataFrame({"viewing": at, "end_s": ends_s, "label": labels})[is_whole])
    trials = pd.concat(tables, ignore_index=True)
    trials = trials.assign(participant=EVERYONE, unit=trials.index, stratum=trials["viewing"])
    return Windows(viewings, np.concatenate(data), trials)


def _calm_ends_s(viewed: ViewingEeg, window_s: float) -> Floats:
    """Return the ends of consecutive windows that fill a clip between its surprises."""
    first_s, last_s = viewed.span_s
    starts_s = [first_s, *(viewed.surprises_s + _RESPONSE_S)]
    stops_s = [*(viewed.surprises_s + LAG_S - window_s), last_s]
    spans_s = zip(starts_s, stops_s, strict=True)
    return np.concatenate([np.arange(start + window_s, stop, window_s) for start, stop in spans_s])
