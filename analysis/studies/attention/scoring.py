"""Each model with blocks held out, from the first phase to the second, and shuffled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator

from flipmark.analysis.decoding.evaluation import Evaluation, evaluate
from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.decoding.models import DEFAULT
from flipmark.analysis.decoding.plans import Plan
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.attention.models import Model, model_named
from flipmark.analysis.studies.attention.plans import (
    first_to_second,
    held_out_blocks,
    shuffled_trials,
)
from flipmark.analysis.studies.attention.study import Study, is_class_the_same_as_time

HONEST, SHUFFLED, OPTIMISTIC = "honest", "shuffled 10-fold (optimistic)", "optimistic"
ALL_TRIALS, TRANSFER = "all trials", "phase 1 to 2"


@dataclass(frozen=True, slots=True, eq=False)
class Scored:
    model: str
    task: str
    protocol: str
    evaluation: Evaluation | None  # Its rows are `decoded_rows`.
    why_none: str = ""


def decoded_rows(study: Study) -> NDArray[np.intp]:
    return np.flatnonzero(study.epochs.events["is_whole"])


def headline_score(study: Study, options: Options) -> Scored:
    """The default's mean over the held-out folds of both phases."""
    model = model_named(DEFAULT, study)
    return _scored(study, model, ALL_TRIALS, HONEST, held_out_blocks, options)


def score_all(study: Study, others: Sequence[str], options: Options) -> list[Scored]:
    """The first is the headline. Only its p-value is refitted."""
    headline, scores = headline_score(study, options), []
    options = replace(options, permutations=0)
    for name in [DEFAULT, *others] if headline.evaluation else [DEFAULT]:
        model = model_named(name, study)
        if model.decoder.optimistic:  # It has splits of its own.
            scores.append(_scored(study, model, ALL_TRIALS, OPTIMISTIC, held_out_blocks, options))
            continue
        honest = headline
        if name != DEFAULT:
            honest = _scored(study, model, ALL_TRIALS, HONEST, held_out_blocks, options)
        scores += [honest, *_by_phase(study, honest)]
        if len(study.phases) > 1:
            scores.append(_scored(study, model, TRANSFER, HONEST, first_to_second, options))
        shuffled = _scored(study, model, ALL_TRIALS, SHUFFLED, shuffled_trials, options)
        scores += [shuffled, *_by_phase(study, shuffled)]
    return scores


def _scored(
    study: Study, model: Model, task: str, protocol: str, plan: Plan, options: Options
) -> Scored:
    """One that fails must not cost the whole report."""
    known, rows = (model.decoder.name, task, protocol), decoded_rows(study)
    if len(study.conditions.classes) < 2:
        return Scored(*known, None, "there is only one kind of event")
    trials = study.trials.assign(end_s=study.trials["end_s"] + model.longer_by_s)
    try:
        evaluation = evaluate(
            model.decoder,
            model.data if len(rows) == len(trials) else model.data[rows],
            trials.iloc[rows],
            plan=plan,
            with_evidence=True,
            permutations=options.permutations,
            jobs=options.jobs,
            progress=lambda text: options.progress(f"{', '.join(known)}. {text}"),
        )
    except CannotEvaluateError as error:
        return Scored(*known, None, str(error))
    return Scored(*known, _unless_confounded(study, evaluation))


def _unless_confounded(study: Study, evaluation: Evaluation) -> Evaluation:
    if not is_class_the_same_as_time(study) or evaluation.folds[0].is_shuffled:
        return evaluation
    why = (
        "all blocks of one class came before those of the other, so class and time are confounded, "
        "and drift could give the same score"
    )
    return replace(evaluation, p_value=None, why_no_p_value=why, null=None)


class _AlreadyFitted(BaseEstimator):
    """Passes held-out evidence through, so that some of the folds can be scored without a refit."""

    def fit(self, evidence: NDArray[Any], labels: NDArray[Any]) -> Self:
        return self

    def predict_proba(self, evidence: NDArray[Any]) -> NDArray[Any]:
        return evidence


def _by_phase(study: Study, whole: Scored) -> list[Scored]:
    if whole.evaluation is None or len(study.phases) < 2:
        return []
    return [_of_phase(study, whole, phase) for phase in study.phases]


def _of_phase(study: Study, whole: Scored, phase: int) -> Scored:
    fitted, trials = whole.evaluation, study.trials.iloc[decoded_rows(study)]
    assert fitted is not None
    assert fitted.evidence is not None
    part = replace(whole, task=f"phase {phase}")
    folds = [fold for fold in fitted.folds if trials["phase"].iloc[fold.test[0]] == phase]
    if not folds:
        return replace(part, evaluation=None, why_none="it has too few blocks or trials of a class")
    evaluation = evaluate(
        replace(fitted.decoder, estimator=_AlreadyFitted(), tuned=False, network=False),
        fitted.evidence,
        trials,
        plan=lambda trials, class_count: (folds, {}),
        with_evidence=True,
    )
    return replace(
        part, evaluation=_unless_confounded(study, replace(evaluation, decoder=fitted.decoder))
    )
