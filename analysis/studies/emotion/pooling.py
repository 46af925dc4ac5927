"""Joins the windows of all runs, on the channels that they share."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.decoding.folds import MIN_TRIALS_A_CLASS
from flipmark.analysis.measures.features import Features
from flipmark.analysis.processing.faster import CleaningLog
from flipmark.analysis.processing.faster.participants import Screening, screen
from flipmark.analysis.processing.signals import places_of, require_one_rate, shared_channels
from flipmark.analysis.reading.recording import UNNAMED_PARTICIPANT
from flipmark.analysis.studies.emotion.runs import RunWindows
from flipmark.analysis.studies.emotion.windows import BASELINES
from flipmark.errors import InputError
from flipmark.wording import counted, listed


@dataclass(frozen=True, slots=True, eq=False)
class PooledWindows:
    """The clean windows of every participant, with their features.

    Attributes
    ----------
    windows : DataFrame
        A row for each window, with its `participant`, `run`, `label`, `start_s` and `end_s`, and
        a number in `block` that no two blocks share.
    features : Features
        Its `table()` has the same rows.
    scaled : ndarray, shape (n_windows, n_channels, n_features)
        The features as classifiers take them, with powers, energies and spreads as logarithms.
    windows_uv : ndarray, shape (n_windows, n_channels, n_times), or None
        The EEG itself, which is kept only if a classifier reads it.
    info : mne.Info
        The channels, and the windows' sampling rate.
    orders : dict of str to list of str
        For each session, the labels of its blocks in the order shown.
    is_deap : bool
        Whether the files are of the DEAP data set, whose trials are rated instead of labelled.
    """

    windows: pd.DataFrame
    features: Features
    scaled: NDArray[np.float32]
    windows_uv: NDArray[np.float32] | None
    info: mne.Info
    orders: dict[str, list[str]]
    is_deap: bool


def screen_participants(runs: Sequence[RunWindows]) -> Screening:
    """Gather each participant's cleaning logs, and find those whom FASTER takes for outliers."""
    logs: defaultdict[str, list[CleaningLog]] = defaultdict(list)
    for run in runs:
        logs[run.participant] += [run.log] if run.log else []
    return screen(logs)


def pool(
    runs: Sequence[RunWindows], left_out: Collection[str]
) -> tuple[PooledWindows | None, list[str]]:
    """Join the windows of all participants but those `left_out`, and return them with warnings.

    None stands in their place if no window is left.
    """
    numbered = [(n, run) for n, run in enumerate(runs, start=1) if run.participant not in left_out]
    used = [(number, run, run.features) for number, run in numbered if run.features]
    if not used:
        return None, []
    _, first, like = used[0]
    if other := next((run for _, run, _ in used if run.is_deap != first.is_deap), None):
        raise InputError(
            f"Only one of {first.file_name} and {other.file_name} is of DEAP. Analyse them apart."
        )
    require_one_rate([(run.file_name, run.info["sfreq"]) for _, run, _ in used])
    channels, warnings = shared_channels([features.channels for *_, features in used])
    if incomplete := sum(run.incomplete for run in runs):
        warnings.append(f"Left out for want of samples: {counted(incomplete, 'window')}.")

    values, signals_uv, tables = [], [], []
    orders: defaultdict[str, list[str]] = defaultdict(list)
    for number, run, features in used:
        picks = places_of(channels, features.channels)
        values.append(features.values[:, picks])
        signals_uv += [] if run.windows_uv is None else [run.windows_uv[:, picks]]
        tables.append(run.windows.assign(participant=run.participant, run=number))
        orders[run.windows["sitting"].iloc[0]] += run.order
    windows = pd.concat(tables, ignore_index=True)
    unnamed = windows.loc[windows["participant"] == UNNAMED_PARTICIPANT, "sitting"].nunique()
    if unnamed > 1:
        warnings.append(
            f"{unnamed} files name no participant, and were taken as one person's. If they are "
            "several people's, put each in a folder called sub-ID."
        )
    if strays := stray_labels(windows):
        warnings.append(f"Too brief to be decoded: {listed(strays)}. --labels chooses the labels.")
    windows["block"] = windows.groupby(["run", "block"], sort=False).ngroup() + 1
    joined = replace(
        like,
        values=np.concatenate(values),
        channels=tuple(channels),
        asymmetry=pd.concat([each.asymmetry for *_, each in used], join="inner", ignore_index=True),
        notes=tuple(dict.fromkeys(note for *_, each in used for note in each.notes)),
    )
    info = mne.pick_info(first.info, [first.info.ch_names.index(name) for name in channels])
    windows_uv = np.concatenate(signals_uv) if signals_uv else None
    data = windows, joined, joined.log_scaled(), windows_uv
    return PooledWindows(*data, info, dict(orders), first.is_deap), warnings


def stray_labels(windows: pd.DataFrame) -> list[str]:
    """List the labels with so few windows that they would stop the others from being decoded.

    A marker for the end of the session is one such.
    """
    counts = windows.loc[~windows["label"].isin(BASELINES), "label"].value_counts()
    is_stray = counts < min(MIN_TRIALS_A_CLASS, counts.max() / 4)
    return sorted(counts.index[is_stray]) if (~is_stray).sum() > 1 else []
