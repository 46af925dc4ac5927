"""The windows of all runs, on the channels that they share."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.decoding.folds import MIN_TRIALS_A_CLASS
from flipmark.analysis.measures.features import Features
from flipmark.analysis.processing.faster import CleaningLog
from flipmark.analysis.processing.faster.participants import screen
from flipmark.analysis.processing.signals import places_of, require_one_rate, shared_channels
from flipmark.analysis.reading.recording import UNNAMED_PARTICIPANT
from flipmark.analysis.report.cleaning import cleaning_findings
from flipmark.analysis.report.content import Findings
from flipmark.analysis.studies.emotion.runs import RunWindows
from flipmark.analysis.studies.emotion.windows import BASELINES
from flipmark.errors import InputError
from flipmark.wording import counted, listed


@dataclass(frozen=True, slots=True, eq=False)
class Cohort:
    windows: pd.DataFrame  # `block` is now a code that no two blocks share.
    features: Features
    scaled: NDArray[np.float32]  # The features' values as classifiers take them.
    windows_uv: NDArray[np.float32] | None
    info: mne.Info
    orders: dict[str, list[str]]  # Session → the labels of their blocks, as shown.
    is_deap: bool


def screened(runs: Sequence[RunWindows]) -> tuple[set[str], Findings]:
    """The outlying participants, and the account of all the cleaning."""
    logs: defaultdict[str, list[CleaningLog]] = defaultdict(list)
    for run in runs:
        logs[run.participant] += [run.log] if run.log else []
    screening = screen(logs)
    outliers, findings = screening.outliers, cleaning_findings(screening)
    return set(outliers), findings


def pool(runs: Sequence[RunWindows], left_out: set[str]) -> tuple[Cohort | None, list[str]]:
    """None if no window is left; and warnings."""
    used = [
        (number, run, run.features)
        for number, run in enumerate(runs, start=1)
        if run.features and run.participant not in left_out
    ]
    if not used:
        return None, []
    _, first, like = used[0]
    if other := next((run for _, run, _ in used if run.is_deap != first.is_deap), None):
        raise InputError(
            f"Only one of {first.file_name} and {other.file_name} is of DEAP. Analyse them apart."
        )
    require_one_rate([(run.file_name, run.rate_hz) for _, run, _ in used])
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
    if (
        unnamed := windows.loc[windows["participant"] == UNNAMED_PARTICIPANT, "sitting"].nunique()
    ) > 1:
        warnings.append(
            f"{unnamed} files name no participant, and were taken as one person's. If they are "
            "several people's, put each in a folder called sub-ID."
        )
    if strays := stray_labels(windows):
        warnings.append(f"Too brief to be decoded: {listed(strays)}. --labels chooses the labels.")
    windows["block"] = windows.groupby(["run", "block"], sort=False).ngroup() + 1
    pooled = replace(
        like,
        values=np.concatenate(values),
        channels=tuple(channels),
        asymmetry=pd.concat([each.asymmetry for *_, each in used], join="inner", ignore_index=True),
        notes=tuple(dict.fromkeys(note for *_, each in used for note in each.notes)),
    )
    info = mne.pick_info(first.info, [first.info.ch_names.index(name) for name in channels])
    windows_uv = np.concatenate(signals_uv) if signals_uv else None
    scaled = pooled.log_scaled()
    return Cohort(windows, pooled, scaled, windows_uv, info, dict(orders), first.is_deap), warnings


def stray_labels(windows: pd.DataFrame) -> list[str]:
    """Those, such as a marker for the end, that would stop the others from being decoded."""
    counts = windows.loc[~windows["label"].isin(BASELINES), "label"].value_counts()
    is_stray = counts < min(MIN_TRIALS_A_CLASS, counts.max() / 4)
    return sorted(counts.index[is_stray]) if (~is_stray).sum() > 1 else []
