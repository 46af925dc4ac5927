"""Reads the moments that a survey picked, and scores how well an index agrees with them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage

from flipmark.analysis.studies.arousal.dips import SHIFTS, SMOOTHING_POINTS, THRESHOLD_SD, z_scores
from flipmark.analysis.studies.arousal.synchrony import Floats
from flipmark.errors import InputError
from flipmark.tables import number_in, one_spelling, read_columns
from flipmark.tables.numbers import DECIMAL_MARK

NEAR_S = 5

_MINUTES = re.compile(r"(\d{1,4}):([0-5]\d(?:\.\d+)?)")


@dataclass(frozen=True, slots=True)
class Agreement:
    """How well one index agrees with the survey's picks."""

    index: str
    correlation: float
    p_value: float
    picks: int
    matched_share: float  # Of the picks.
    chance_share: float  # What `matched_share` would be for picks at random.


def read_picks(path: Path) -> pd.DataFrame:
    """Read a table with a row for each pick into the columns `clip` and `time_s`."""
    table = read_columns(
        path,
        {"clip": (), "time_s": ("time", "moment")},
        remedy="A table of picks needs 'clip' and 'time_s'.",
    )
    table = table.assign(clip=one_spelling(table["clip"]))
    rows = []
    for line, clip, cell in table[["clip", "time_s"]].fillna("").itertuples():
        clock = _MINUTES.fullmatch(cell)
        seconds = number_in(cell, table.attrs.get(DECIMAL_MARK))
        time_s = 60 * int(clock[1]) + float(clock[2]) if clock else seconds
        if not clip or time_s is None or time_s < 0:
            raise InputError(
                f"{path}, line {line}: the clip is '{clip}' and the time '{cell}'. "
                "Name the clip, and write seconds from its start, such as 95 or 1:35."
            )
        rows.append((clip, time_s))
    return pd.DataFrame(rows, columns=["clip", "time_s"]).astype({"time_s": float})


def pick_counts(times_s: Floats, seconds: int) -> Floats:
    """Count, for each second, the picks in the window that the indices are smoothed over."""
    apart_s = times_s - (np.arange(seconds)[:, np.newaxis] + 0.5)
    return ((apart_s >= -SMOOTHING_POINTS / 2) & (apart_s < SMOOTHING_POINTS / 2)).sum(axis=1) * 1.0


def agreement(index: str, clips: Sequence[tuple[Floats, Floats]]) -> Agreement:
    """Correlate an index with the number of picks, and count the picks that it matches.

    `clips` has each clip's z-scored curve, which rises with arousal, and its picks in seconds.
    The correlation is the mean over the clips, and its p-value comes from shifting each clip's
    picks circularly. A pick is matched if the index is above 1.96 SD within `NEAR_S` of it.
    """
    random = np.random.default_rng(0)
    correlations, shares = [], []
    for curve_z, times_s in clips:
        z, picked = np.nan_to_num(curve_z), z_scores(pick_counts(times_s, len(curve_z)))
        lagged = np.array([z @ np.roll(picked, lag) for lag in range(len(z))])
        lagged /= np.linalg.norm(z) * np.linalg.norm(picked) or 1.0
        correlations.append(lagged[np.append(0, random.integers(len(z), size=SHIFTS))])
        near = ndimage.maximum_filter1d(z > THRESHOLD_SD, 2 * NEAR_S + 1)
        shares += [(near[min(int(time_s), len(z) - 1)], near.mean()) for time_s in times_s]
    means = np.mean(correlations, axis=0)
    return Agreement(index, means[0], np.mean(means >= means[0]), len(shares), *np.mean(shares, 0))
