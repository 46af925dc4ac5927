"""Decodes parts of the trials by themselves: those of each rate, and the kinds of target."""

from dataclasses import dataclass

import pandas as pd

from flipmark.analysis.decoding.epochs import score_rows
from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.measures.averages import Difference, difference
from flipmark.analysis.processing.epochs import KEPT
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.erp.rsvp.data import RsvpData
from flipmark.analysis.studies.erp.rsvp.presentation import PresentationRate
from flipmark.events import is_target


@dataclass(frozen=True, slots=True, eq=False)
class RateScore:
    """How well the targets were decoded and counted at one rate.

    Attributes
    ----------
    rate : PresentationRate
    targets : int
        How many were shown.
    decoding : Evaluation or str
        The held-out score of this rate's own decoder, or why there is none.
    counts_right, count_error : float
        The share of right counts, and their mean absolute error; NaN if nothing was counted.
    """

    rate: PresentationRate
    targets: int
    decoding: Evaluation | str
    counts_right: float
    count_error: float


@dataclass(frozen=True, slots=True, eq=False)
class TargetKinds:
    """Whether one kind of target can be told from another.

    Attributes
    ----------
    labels : list of str
        Those of the kinds, as in "target/obvious".
    decoding : Evaluation or str
        The held-out score of a decoder that sees only targets, or why there is none.
    difference : Difference or None
        The second kind's average minus the first's, if there are two with enough clean epochs.
    """

    labels: list[str]
    decoding: Evaluation | str
    difference: Difference | None


def score_rates(data: RsvpData, options: Options) -> list[RateScore]:
    """Decode each rate by itself, if there are several rates and two classes."""
    if len(data.rates) < 2 or len(data.conditions.classes) != 2:
        return []
    scores = []
    for rate in data.rates:
        options.progress(f"Decoding at {rate.name}")
        trials, errors = data.trials.loc[rate.rows], data.count_errors(rate.rows).abs()
        targets, decoding = int(trials["label"].sum()), _evaluation(data, trials, options)
        scores.append(RateScore(rate, targets, decoding, (errors == 0).mean(), errors.mean()))
    return scores


def compare_kinds(data: RsvpData, options: Options) -> TargetKinds | None:
    """Decode the kinds of target and compare their averages, if there are several kinds."""
    kinds = [label for label in data.conditions.labels if is_target(label)]
    if len(kinds) < 2:
        return None
    options.progress("Decoding the kinds of target")
    labels = data.events.loc[data.events["label"].isin(kinds), "label"]
    trials, contrast = data.trials.loc[labels.index].assign(label=labels.map(kinds.index)), None
    if len(kinds) == 2:
        clean = trials[data.events.loc[trials.index, "status"] == KEPT]
        contrast = difference(f"{kinds[1]} minus {kinds[0]}", data.epochs.measured, clean)
    return TargetKinds(kinds, _evaluation(data, trials, options), contrast)


def _evaluation(data: RsvpData, trials: pd.DataFrame, options: Options) -> Evaluation | str:
    """Score the default decoder on the whole epochs among `trials`, or say why it cannot be."""
    whole = trials[data.events.loc[trials.index, "is_whole"]]
    try:
        return score_rows(data.epochs, whole, jobs=options.jobs)
    except CannotEvaluateError as error:
        return str(error)
