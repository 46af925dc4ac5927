"""The one function that scores a decoder, for every analysis."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.decoding.estimators.signals import Floats
from flipmark.analysis.decoding.fitting import Predictions, explaining_failure, fit_folds, prefixed
from flipmark.analysis.decoding.folds import Fold, random_splits
from flipmark.analysis.decoding.metrics import sampling_margin, score_of
from flipmark.analysis.decoding.models import Decoder
from flipmark.analysis.decoding.plans import Plan, within_participants
from flipmark.analysis.statistics.intervals import margin_of_mean
from flipmark.analysis.statistics.permutation import ALPHA, DRAWS, LabelShuffler, permutation_p

# Any two folds meet twice, each once as the other's training data. For a linear decoder of noise
# that doubles the variance of the mean score, which fixed held-out scores cannot show.
SHARED_TRAINING_SPREAD = np.sqrt(2)
_NEGLIGIBLE_BIAS = 0.03


@dataclass(frozen=True, slots=True, eq=False)
class Evaluation:
    """A decoder's held-out score, with its chance level, 95% interval and p-value."""

    decoder: Decoder
    metric: str
    score: float
    interval: tuple[float, float]
    chance: float
    p_value: float | None
    why_no_p_value: str | None
    permutations: int  # Refitted ones; 0 where the p-value is the approximate one.
    folds: Sequence[Fold]
    fold_scores: Floats
    outputs: Floats  # For each trial: evidence for class 1, or the class chosen; NaN if not scored.
    labels: NDArray[Any]  # Each trial's true class.
    left_out: dict[object, str]  # Participant → why they have no score.
    channel_shares: Floats | None = None  # (n_folds, n_channels), of a decoder that tells them.
    evidence: Floats | None = None  # (n_trials, n_classes), if asked for; the highest is chosen.
    models: Sequence[Any] = ()  # Each fold's, if asked for.
    null: Floats | None = None  # Scores under shuffled labels, which a group's test combines.
    arrangements: int = 0

    @property
    def optimistic(self) -> bool:
        """Whether the way of scoring lets the score come out too high."""
        return self.decoder.optimistic or self.folds[0].is_shuffled

    @property
    def held_out(self) -> str:
        """The unit that the folds hold out, in words."""
        return " or ".join(dict.fromkeys(fold.held_out for fold in self.folds))

    @property
    def participant_scores(self) -> dict[object, float]:
        """Each participant's mean over their folds."""
        return _mean_by_participant(self.fold_scores, self.folds).to_dict()

    @property
    def above_chance(self) -> bool:
        """Whether the permutation test has p < 0.05."""
        return self.p_value is not None and self.p_value < ALPHA

    def as_result(self) -> dict[str, Any]:
        """Describe the score as results.json does."""
        return {
            "model": self.decoder.name,
            "held_out": self.held_out,
            "folds": len(self.folds),
            "metric": self.metric,
            "score": self.score,
            "interval": None if self.optimistic else list(self.interval),
            "chance": self.chance,
            "p_value": self.p_value,
            "permutations": self.permutations,
        }


def evaluate(
    decoder: Decoder,
    data: NDArray[Any],
    trials: pd.DataFrame,
    *,
    plan: Plan = within_participants,
    with_p_value: bool = True,
    with_evidence: bool = False,
    keep_models: bool = False,
    permutations: int = 0,
    jobs: int = 1,
    progress: Callable[[str], None] = lambda message: None,
) -> Evaluation:
    """Score a decoder on trials that it has not seen. Every analysis scores through this function.

    Parameters
    ----------
    decoder : Decoder
        An `optimistic` one is scored as its authors did, without outputs, interval or p-value.
    data : ndarray, shape (n_trials, ...)
    trials : DataFrame
        A row for each trial, with the columns that `flipmark.analysis.decoding.folds` lists.
    plan : callable
        Makes the folds. Of those in `flipmark.analysis.decoding.plans`, the default gives each
        participant a model of their own, and `across_participants` holds out whole participants.
        `shuffled(parts)` deals the rows at random, which gives an optimistic score.
    with_p_value, with_evidence, keep_models : bool
        Whether to test against chance, keep each class's evidence, and keep each fold's model.
    permutations : int
        How often to refit on shuffled labels. With 0, only the held-out labels are shuffled.
    jobs : int
        The number of processes.
    progress : callable
        Is called with the description of each step.

    Returns
    -------
    Evaluation
        Its score is the AUC for two classes, and the balanced accuracy for more.

    Raises
    ------
    CannotEvaluateError
        If no participant can be scored, or the decoder cannot be fitted.
    """
    trials = trials.reset_index(drop=True)
    labels = trials["label"].to_numpy()
    class_count = max(2, int(labels.max(initial=0)) + 1)
    folds, left_out = plan(trials, class_count)

    fit = partial(fit_folds, decoder, data, folds, class_count, jobs, with_evidence)
    if decoder.optimistic:
        with explaining_failure():
            folds, fold_scores = _tuned_on_test_set(decoder, data, trials, class_count, left_out)
        predictions, permutations = Predictions(np.full(len(trials), np.nan)), 0
    else:
        predictions = fit(trials, prefixed(progress, "Decoding"), keep_models)
        fold_scores = _fold_scores(labels, predictions.outputs, folds, class_count)
    outputs, shares = predictions.outputs, predictions.channel_shares
    score, chance = float(fold_scores.mean()), 1 / class_count
    is_honest = not (decoder.optimistic or folds[0].is_shuffled)

    null, arrangements = None, 0
    if with_p_value and is_honest:
        shuffler = _label_shuffler(trials, folds)
        arrangements = shuffler.arrangements
        fixed = _fold_scores(shuffler.draw(DRAWS), outputs, folds, class_count).mean(axis=0)
        # Where strata differ in their classes' shares, telling the strata apart scores too.
        if shuffler.can_reach_alpha and fixed.mean() > chance + _NEGLIGIBLE_BIAS:
            chance = float(fixed.mean())
        null = fixed + (fixed - fixed.mean()) * (SHARED_TRAINING_SPREAD - 1)

    why_no_p_value = None
    if decoder.optimistic:
        why_no_p_value = "it was tuned on its test set"
    elif folds[0].is_shuffled:
        why_no_p_value = "neighbours in time fell on both sides of its splits"
    elif not with_p_value:
        why_no_p_value = "none was asked for"
    elif not shuffler.can_reach_alpha:
        why_no_p_value = f"the labels can be arranged in too few ways for p to fall below {ALPHA}"
    elif 0 < permutations < 1 / ALPHA:
        null = None
        why_no_p_value = f"{permutations} permutations are too few for p to fall below {ALPHA}"
    elif permutations:
        null = np.empty(permutations)
        for index, shuffled in enumerate(shuffler.draw(permutations)):
            say = prefixed(progress, f"Permutation {index + 1} of {permutations}")
            refitted = fit(trials.assign(label=shuffled), say).outputs
            null[index] = _fold_scores(shuffled, refitted, folds, class_count).mean()

    interval = np.nan, np.nan
    if is_honest:
        margin = _interval_margin(fold_scores, folds, labels, class_count)
        interval = max(0.0, score - margin), min(1.0, score + margin)
    return Evaluation(
        decoder=decoder,
        metric="auc" if class_count == 2 else "balanced_accuracy",
        score=score,
        interval=interval,
        chance=chance,
        p_value=None if null is None or why_no_p_value else permutation_p(score, null),
        why_no_p_value=why_no_p_value,
        permutations=permutations,
        folds=folds,
        fold_scores=fold_scores,
        outputs=outputs,
        labels=labels,
        left_out=left_out,
        channel_shares=np.array(shares) if shares else None,
        evidence=predictions.evidence,
        models=predictions.models,
        null=null,
        arrangements=arrangements,
    )


def _tuned_on_test_set(
    decoder: Decoder,
    data: NDArray[Any],
    trials: pd.DataFrame,
    class_count: int,
    left_out: Container[object],
) -> tuple[list[Fold], Floats]:
    """Score random splits by the best setting on each test set, as Healy et al. (2010) did."""
    folds, scores = [], []
    for participant, own in trials.groupby("participant", sort=False):
        if participant in left_out:
            continue
        rows, labels, splits = own.index.to_numpy(), own["label"].to_numpy(), random_splits(own)
        candidates = decoder.estimator.candidates(data[rows], labels, splits)
        for split, tried in zip(splits, candidates, strict=True):
            scores.append(max(score_of(labels[split.test], each, class_count) for each in tried))
            folds.append(replace(split, train=rows[split.train], test=rows[split.test]))
    return folds, np.array(scores)


def _fold_scores(
    labels: NDArray[Any], outputs: Floats, folds: Sequence[Fold], class_count: int
) -> Floats:
    """Score each fold. Labels of shape (…, n_trials) give the shape (n_folds, …)."""
    return np.array([score_of(labels[..., f.test], outputs[f.test], class_count) for f in folds])


def _label_shuffler(trials: pd.DataFrame, folds: Sequence[Fold]) -> LabelShuffler:
    """Make a shuffler that stays within folds and strata, so that every fold keeps every class."""
    fold_of = np.arange(len(trials)) + len(folds)  # An unscored trial stays as it is.
    for index, fold in enumerate(folds):
        fold_of[fold.test] = index
    strata = trials.assign(fold=fold_of).groupby(["fold", "stratum"]).ngroup()
    return LabelShuffler(trials["label"], trials["unit"], strata)


def _mean_by_participant(fold_scores: Floats, folds: Sequence[Fold]) -> pd.Series:
    """Average the scores of each participant's folds."""
    return pd.Series(fold_scores, [fold.participant for fold in folds]).groupby(level=0).mean()


def _interval_margin(
    fold_scores: Floats, folds: Sequence[Fold], labels: NDArray[Any], class_count: int
) -> float:
    """Return half the 95% interval, from the scores' spread or their sampling error if wider."""
    by_person = _mean_by_participant(fold_scores, folds)
    replicates = by_person.to_numpy() if len(by_person) > 1 else fold_scores
    between = margin_of_mean(replicates)

    counts = np.array([np.bincount(labels[fold.test], minlength=class_count) for fold in folds])
    within = sampling_margin(float(fold_scores.mean()), counts)
    return float(max(between, within * SHARED_TRAINING_SPREAD))
