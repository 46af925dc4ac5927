"""Measures what repeating a sequence does: responses may habituate, and pooled scores get surer."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from flipmark.analysis.decoding.evaluation import SHARED_TRAINING_SPREAD
from flipmark.analysis.decoding.metrics import sampling_margin, score_of
from flipmark.analysis.measures.averages import AMPLITUDE_WINDOW_S, Difference, Peak
from flipmark.analysis.processing.epochs import KEPT
from flipmark.analysis.statistics.intervals import margin_of_mean
from flipmark.analysis.studies.erp.rsvp.data import RsvpData

_FEWEST_REPLICATES = 5
_COLUMNS = ["repetition", "targets", "amplitude_uv", "low_uv", "high_uv", "count_error"]


@dataclass(frozen=True, slots=True)
class AmplitudeTrend:
    """The change of the targets' amplitude from one repetition to the next.

    Attributes
    ----------
    uv, low_uv, high_uv : float
        The mean of the targets' slopes, and its 95% interval.
    p_value : float
        Of a t-test of the slopes against 0.
    growth_uv : float
        As `uv`, but negative where the response shrinks, whichever its own sign.
    channel : str
    latency_s : float
        With `channel`, the peak of the difference wave, around which amplitudes were taken.
    """

    uv: float
    low_uv: float
    high_uv: float
    p_value: float
    growth_uv: float
    channel: str
    latency_s: float


@dataclass(frozen=True, slots=True, eq=False)
class RepetitionEffects:
    """What the repetition of sequences does to the response and to the decoder's scores.

    Attributes
    ----------
    amplitudes : DataFrame
        For each `repetition`: its `targets`, their `amplitude_uv` above the standards with its 95%
        interval (`low_uv`, `high_uv`), and the mean absolute `count_error`.
    trend : AmplitudeTrend or None
        None without a reliable response to several clean targets.
    pooled : DataFrame
        For each number of `showings` pooled: the `auc` and its 95% interval (`low`, `high`).
        It is empty if no picture was scored more than once.
    """

    amplitudes: pd.DataFrame
    trend: AmplitudeTrend | None
    pooled: pd.DataFrame


def repetition_effects(
    data: RsvpData, contrast: Difference | None, scored: pd.DataFrame
) -> RepetitionEffects | None:
    """Measure habituation and the gain from pooling, if sequences of two classes were repeated.

    `contrast` is the difference wave, and `scored` has each epoch's `fold` and `decoder_output`.
    """
    if data.events["repetition"].nunique() < 2 or len(data.conditions.classes) != 2:
        return None
    targets, rows = _target_amplitudes(data, contrast.peak if contrast else None), []
    for number, own in data.trials.groupby(data.events["repetition"]):
        estimate_uv = _mean_and_interval(targets.loc[targets["repetition"] == number, "uv"])
        count_error = data.count_errors(own.index).abs().mean()
        rows.append([number, int(own["label"].sum()), *estimate_uv, count_error])
    trend = _trend(targets, contrast) if contrast else None
    pooled = _pooled_aucs(data.trials.assign(output=scored["decoder_output"], fold=scored["fold"]))
    return RepetitionEffects(pd.DataFrame(rows, columns=_COLUMNS), trend, pooled)


def _target_amplitudes(data: RsvpData, peak: Peak | None) -> pd.DataFrame:
    """Return the clean targets, with `uv`: the mean around `peak`, less their showing's standards'.

    All the data choose the peak, so it favours no repetition. Without one, there are no rows.
    """
    table = data.trials.assign(uv=np.nan, repetition=data.events["repetition"].astype(float))
    if peak:
        times_s, volts = data.epochs.times_s, data.epochs.measured.get_data([peak.channel])[:, 0]
        window = np.abs(times_s - times_s[peak.sample]) <= AMPLITUDE_WINDOW_S
        table["uv"] = 1e6 * volts[:, window].mean(axis=1)
    table = table[data.events["status"] == KEPT]
    standards_uv = table["uv"].where(table["label"] == 0)
    table["uv"] -= standards_uv.groupby([table["sequence"], table["repetition"]]).transform("mean")
    return table[table["label"] == 1].dropna(subset=["uv", "repetition"])


def _trend(targets: pd.DataFrame, contrast: Difference) -> AmplitudeTrend | None:
    """Fit a line through each target's repetitions, and test the slopes if there are enough.

    Each target is its own control, so a striking picture cannot pass for a trend.
    """
    x = targets["repetition"] - targets.groupby("unit")["repetition"].transform("mean")
    sums = targets.assign(xy=x * targets["uv"], xx=x**2)[x != 0].groupby("unit")[["xy", "xx"]].sum()
    slopes_uv, peak, evoked = sums["xy"] / sums["xx"], contrast.peak, contrast.wave.evoked
    if peak is None or len(slopes_uv) < _FEWEST_REPLICATES:
        return None
    p_value = float(stats.ttest_1samp(slopes_uv, 0).pvalue)
    growth_uv = float(slopes_uv.mean() * np.sign(evoked.data[peak.channel, peak.sample]))
    place = evoked.ch_names[peak.channel], float(evoked.times[peak.sample])
    return AmplitudeTrend(*_mean_and_interval(slopes_uv), p_value, growth_uv, *place)


def _pooled_aucs(trials: pd.DataFrame) -> pd.DataFrame:
    """Return the AUC of the mean `output` of each picture's first 1, 2, … showings.

    A picture's repetitions share a fold, so one model gave all of its scores.
    """
    scored, picture = trials.dropna(subset="output"), ["fold", "unit"]
    counts = scored.groupby(picture)["output"].transform("size")
    most, rows = max(counts.mode(), default=0), []
    for count in range(1, most + 1):
        firsts = scored[counts >= most].groupby(picture).head(count)
        means = firsts.groupby(picture)[["label", "output"]].mean()
        folds = [own for _, own in means.groupby("fold") if own["label"].nunique() == 2]
        aucs = [score_of(own["label"].to_numpy(), own["output"].to_numpy(), 2) for own in folds]
        auc, low, _ = _mean_and_interval(pd.Series(aucs, dtype=float))
        sizes = means.groupby(["fold", "label"]).size().unstack().dropna().to_numpy()
        margin = max(auc - low, sampling_margin(auc, sizes) * SHARED_TRAINING_SPREAD)
        rows.append([count, auc, max(0.0, auc - margin), min(1.0, auc + margin)])
    return pd.DataFrame(rows if most > 1 else [], columns=["showings", "auc", "low", "high"])


def _mean_and_interval(values: pd.Series) -> tuple[float, float, float]:
    """Return the mean, and the low and high end of its 95% interval."""
    mean, margin = float(values.mean()), margin_of_mean(values)
    return mean, mean - margin, mean + margin
