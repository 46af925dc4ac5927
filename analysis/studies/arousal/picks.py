"""The moments that a survey picked, and how well an index agrees with them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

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


def read_picks(path: Path) -> pd.DataFrame:
    """`clip` and `time_s`, from a table with a row for each pick."""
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


def picks_nearby(times_s: Floats, seconds: int) -> Floats:
    """For each second, the picks in the window that the indices are smoothed over."""
    apart_s = times_s - (np.arange(seconds)[:, np.newaxis] + 0.5)
    return ((apart_s >= -SMOOTHING_POINTS / 2) & (apart_s < SMOOTHING_POINTS / 2)).sum(axis=1) * 1.0


def agreement(curves: Mapping[str, Floats], picks_s: Mapping[str, Floats]) -> dict[str, Any] | None:
    """Of an index that rises with arousal, over the clips that have both; None without any.

    The correlation is the mean over the clips, and its p-value comes from shifting each clip's
    picks circularly. A pick is matched if the index is above 1.96 SD within `NEAR_S` of it.
    """
    random = np.random.default_rng(0)
    correlations, matched, expected, total = [], 0, 0.0, 0
    for name, curve in curves.items():
        if not len(times_s := picks_s.get(name, np.empty(0))):
            continue
        z, picked = np.nan_to_num(z_scores(curve)), z_scores(picks_nearby(times_s, len(curve)))
        lagged = np.array([z @ np.roll(picked, lag) for lag in range(len(z))])
        lagged /= np.linalg.norm(z) * np.linalg.norm(picked) or 1.0
        correlations.append(lagged[np.append(0, random.integers(len(z), size=SHIFTS))])
        near = ndimage.maximum_filter1d(z > THRESHOLD_SD, 2 * NEAR_S + 1)
        matched += int(near[np.minimum(times_s.astype(int), len(z) - 1)].sum())
        expected += float(near.mean()) * len(times_s)
        total += len(times_s)
    if not total:
        return None
    means = np.mean(correlations, axis=0)
    return {
        "correlation": float(means[0]),
        "p_value": float(np.mean(means >= means[0])),
        "picks": total,
        "matched_share": matched / total,
        "chance_share": expected / total,
    }
