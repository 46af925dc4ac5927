"""Computes the results of the `attention` analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from flipmark.analysis.measures.averages import Averages, condition_averages
from flipmark.analysis.measures.rejection import Rejection, rejection_of
from flipmark.analysis.processing.cleaning import without_outliers
from flipmark.analysis.processing.epochs import KEPT
from flipmark.analysis.processing.faster.participants import Screening
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.attention.behaviour import KeyPresses, key_presses
from flipmark.analysis.studies.attention.filter_bank import MEASURES, bands_hz
from flipmark.analysis.studies.attention.n170 import N170, measure_n170
from flipmark.analysis.studies.attention.pooling import PooledTrials, pool
from flipmark.analysis.studies.attention.runs import AttentionRun
from flipmark.analysis.studies.attention.scoring import AttentionScore, score_all


@dataclass(frozen=True, slots=True, eq=False)
class AttentionResults:
    """What one participant's EEG and key presses say of their attention.

    Attributes
    ----------
    pooled : PooledTrials
        The epochs, the trial table and the classes, with any `warnings` about them.
    rate_hz : float
        The recordings' sampling rate.
    scores : list of AttentionScore
        Every model, comparison and protocol. The first is the headline: the default decoder's
        honest score on all trials.
    averages : Averages
        Its `evokeds` are `mne.Evoked`, and its `difference` has the cluster test.
    n170 : N170 or None
        None unless faces are compared with another class, in enough clean epochs.
    bands : DataFrame
        For each `phase`, `label`, `channel` and band from `low_hz` to `high_hz`, the amplitudes
        `mean_uv`, `maximum_uv` and `range_uv`, averaged over the clean trials.
    behaviour : KeyPresses or None
        None if no trial says whether it wanted a key.
    bad_channels : DataFrame
        Each one's `run`, `file`, `channel` and `reason`, and whether it was `interpolated`.
    cleaning : Screening
        What FASTER removed, if it was asked for.
    rejection : Rejection
        Why epochs were not averaged.
    """

    pooled: PooledTrials
    rate_hz: float
    scores: list[AttentionScore]
    averages: Averages
    n170: N170 | None
    bands: pd.DataFrame
    behaviour: KeyPresses | None
    bad_channels: pd.DataFrame
    cleaning: Screening
    rejection: Rejection


def compute(runs: Sequence[AttentionRun], options: Options) -> AttentionResults | None:
    """Decode, average and measure the runs together. Returns None if they hold no event."""
    if not (rates_hz := [run.epochs.rate_hz for run in runs if len(run.epochs.epochs.events)]):
        return None
    screened, cleaning = without_outliers([run.epochs for run in runs])
    runs = [replace(run, epochs=own) for run, own in zip(runs, screened, strict=True)]
    pooled = pool(runs, options.labels)
    scores = score_all(pooled, options)
    options.progress("Averaging")
    bad_channels = [
        (number, run.epochs.file_name, name, why, name not in run.epochs.dead_channels)
        for number, run in enumerate(runs, start=1)
        for name, why in run.bad_channels.items()
    ]
    return AttentionResults(
        pooled,
        rates_hz[0],
        scores,
        condition_averages(pooled.epochs.measured, pooled.trials, pooled.conditions),
        measure_n170(pooled),
        _mean_band_amplitudes(pooled),
        key_presses(pooled.epochs.events),
        pd.DataFrame(bad_channels, columns=["run", "file", "channel", "reason", "interpolated"]),
        cleaning,
        rejection_of(pooled.epochs, pooled.conditions.labels),
    )


def _mean_band_amplitudes(pooled: PooledTrials) -> pd.DataFrame:
    """Average the filter bank's amplitudes over the clean trials of each phase and class."""
    assert pooled.signals is not None
    places = [
        (c, *band) for c in pooled.epochs.channels for band in bands_hz(pooled.signals.rate_hz)
    ]
    kept, rows = pooled.trials[pooled.epochs.events["status"] == KEPT], []
    for (phase, label), own in kept.groupby(["phase", "label"]):
        means_uv = pooled.signals.amplitudes_uv[own.index].mean(axis=0, dtype=np.float64)
        pairs = zip(places, means_uv.reshape(-1, len(MEASURES)), strict=True)
        rows += [(phase, pooled.conditions.classes[label], *place, *uv) for place, uv in pairs]
    columns = ["phase", "label", "channel", "low_hz", "high_hz"]
    return pd.DataFrame(rows, columns=[*columns, *(f"{measure}_uv" for measure in MEASURES)])
