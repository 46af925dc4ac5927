"""Measures the N170 of each phase, at sites and times that are fixed beforehand."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from flipmark.analysis.measures.averages import MIN_EPOCHS
from flipmark.analysis.processing.epochs import KEPT
from flipmark.analysis.studies.attention.pooling import PooledTrials, is_face

WINDOW_MS = (130, 200)
# The first of these rows that the device has a channel of.
_SITES = (("P7", "P8", "T5", "T6", "PO7", "PO8", "P9", "P10"), ("TP9", "TP10"), ("O1", "O2"))
_COLUMNS = ["phase", "difference_uv", "low_uv", "high_uv", "interval_over", "trough_ms"]


@dataclass(frozen=True, slots=True, eq=False)
class N170:
    """The mean amplitude of faces minus the other class, from 130 to 200 ms.

    Attributes
    ----------
    channels : list of str
        Those that were averaged. If none lies where the N170 shows, this and the tables are empty.
    phases : DataFrame
        For each `phase`: `difference_uv`, its 95% interval from `low_uv` to `high_uv`, whether the
        interval is over blocks or trials (`interval_over`), and the lowest point's `trough_ms`.
    waves : DataFrame
        The average `mean_uv` of each `phase` and class (`wave`), at each `time_ms`.
    is_late : bool
        Whether a trough lies at the window's end, as when the display is slow.
    """

    channels: list[str]
    phases: pd.DataFrame
    waves: pd.DataFrame
    is_late: bool = False


def measure_n170(pooled: PooledTrials) -> N170 | None:
    """Measure the N170, or return None unless a phase has enough faces and other pictures."""
    epochs, classes = pooled.epochs, pooled.conditions.classes
    if len(classes) < 2 or not is_face(classes[1]):
        return None
    rows = ([name for name in epochs.channels if name.upper() in row] for row in _SITES)
    if not (sites := next(filter(None, rows), None)):
        return N170([], pd.DataFrame(), pd.DataFrame())
    picks, times_ms = [epochs.channels.index(name) for name in sites], epochs.times_s * 1e3
    waves_uv = 1e6 * epochs.measured.get_data(picks).mean(axis=1)
    within = (WINDOW_MS[0] <= times_ms) & (times_ms <= WINDOW_MS[1])
    trials = pooled.trials.assign(size_uv=waves_uv[:, within].mean(axis=1))

    sizes, curves = [], []
    for phase, own in trials[epochs.events["status"] == KEPT].groupby("phase"):
        if np.bincount(own["label"], minlength=2).min() < MIN_EPOCHS:
            continue
        means_uv = [waves_uv[own.index[own["label"] == label]].mean(axis=0) for label in (0, 1)]
        trough_ms = times_ms[within][(means_uv[1] - means_uv[0])[within].argmin()]
        sizes.append((phase, *_difference(own), trough_ms))
        curves += [
            pd.DataFrame({"phase": phase, "wave": name, "time_ms": times_ms, "mean_uv": mean_uv})
            for name, mean_uv in zip(classes, means_uv, strict=True)
        ]
    table = pd.DataFrame(sizes, columns=_COLUMNS)
    is_late = bool((table["trough_ms"] == times_ms[within][-1]).any())
    return N170(sites, table, pd.concat(curves, ignore_index=True), is_late) if sizes else None


def _difference(trials: pd.DataFrame) -> tuple[float, float, float, str]:
    """Return face minus the other class in µV, the bounds of its interval, and what that is over.

    The interval is Welch's, over what the labels were assigned to: blocks or trials.
    """
    units = trials.groupby(["label", "unit"])["size_uv"].mean()
    other_uv, face_uv = units[0], units[1]
    low_uv = high_uv = np.nan
    if min(len(face_uv), len(other_uv)) > 1:
        low_uv, high_uv = stats.ttest_ind(face_uv, other_uv, equal_var=False).confidence_interval()
    over = "blocks" if 2 * len(units) <= len(trials) else "trials"
    return face_uv.mean() - other_uv.mean(), low_uv, high_uv, over
