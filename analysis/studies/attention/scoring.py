"""Scores each model with blocks held out, from the first phase to the second, and shuffled."""

from dataclasses import dataclass, replace
from typing import Any, Self

from numpy.typing import NDArray
from sklearn.base import BaseEstimator

from flipmark.analysis.decoding.evaluation import Evaluation, evaluate
from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.decoding.models import DEFAULT, chosen_decoders
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.attention import plans
from flipmark.analysis.studies.attention.models import ModelAndData, model_named
from flipmark.analysis.studies.attention.pooling import PooledTrials
from flipmark.analysis.studies.attention.runs import FILTER_BANK

HONEST, SHUFFLED, OPTIMISTIC = "honest", "shuffled 10-fold (optimistic)", "optimistic"
ALL_TRIALS, TRANSFER = "all trials", "phase 1 to 2"


@dataclass(frozen=True, slots=True, eq=False)
class AttentionScore:
    """How well one model did in one comparison, under one protocol.

    Attributes
    ----------
    model : str
        The decoder's name.
    task : {"all trials", "phase 1", "phase 2", "phase 1 to 2"}
        The comparison, under the name of its key in results.json.
    protocol : {"honest", "shuffled 10-fold (optimistic)", "optimistic"}
        Only the honest one holds out whole blocks or runs.
    evaluation : Evaluation or None
        The `score` in AUC, with its `interval` and `p_value`. Its rows are the `decoded_trials`.
    why_none : str
        Why there is no evaluation, if there is none.
    """

    model: str
    task: str
    protocol: str
    evaluation: Evaluation | None
    why_none: str = ""


def headline_score(pooled: PooledTrials, options: Options) -> AttentionScore:
    """Score the default decoder on the held-out blocks of both phases."""
    return _score(pooled, model_named(DEFAULT, pooled), options)


def score_all(pooled: PooledTrials, options: Options) -> list[AttentionScore]:
    """Score the default and the chosen decoders in every comparison, honestly and shuffled.

    The headline comes first, and only it is refitted for its p-value.
    """
    headline, scores = headline_score(pooled, options), []
    others = chosen_decoders(options.decoders, [FILTER_BANK]) if headline.evaluation else []
    options = replace(options, permutations=0)
    for name in [DEFAULT, *others]:
        model = model_named(name, pooled)
        if model.decoder.optimistic:  # It has splits of its own.
            scores.append(_score(pooled, model, options, protocol=OPTIMISTIC))
            continue
        scores += _with_phases(
            pooled, headline if name == DEFAULT else _score(pooled, model, options)
        )
        if len(pooled.phases) > 1:
            scores.append(_score(pooled, model, options, task=TRANSFER))
        scores += _with_phases(pooled, _score(pooled, model, options, protocol=SHUFFLED))
    return scores


def _score(
    pooled: PooledTrials,
    model: ModelAndData,
    options: Options,
    task: str = ALL_TRIALS,
    protocol: str = HONEST,
) -> AttentionScore:
    """Evaluate a model, or say why that is impossible: a failure must not cost the whole report."""
    known, trials = (model.decoder.name, task, protocol), pooled.decoded_trials
    if len(pooled.conditions.classes) < 2:
        return AttentionScore(*known, None, "there is only one kind of event")
    held_out = plans.first_to_second if task == TRANSFER else plans.held_out_blocks
    try:
        evaluation = evaluate(
            model.decoder,
            model.data if len(trials) == len(model.data) else model.data[trials.index],
            trials.assign(end_s=trials["end_s"] + model.longer_by_s),
            plan=plans.shuffled_trials if protocol == SHUFFLED else held_out,
            with_evidence=True,
            permutations=options.permutations,
            jobs=options.jobs,
            progress=lambda text: options.progress(f"{', '.join(known)}. {text}"),
        )
    except CannotEvaluateError as error:
        return AttentionScore(*known, None, str(error))
    return AttentionScore(*known, _unless_confounded(pooled, evaluation))


def _unless_confounded(pooled: PooledTrials, evaluation: Evaluation) -> Evaluation:
    """Return the evaluation, without its p-value if class and time are confounded."""
    if not pooled.is_confounded_with_time or evaluation.folds[0].is_shuffled:
        return evaluation
    why = (
        "all blocks of one class came before those of the other, so class and time are confounded, "
        "and drift could give the same score"
    )
    return replace(evaluation, p_value=None, why_no_p_value=why, null=None)


class _AlreadyFitted(BaseEstimator):
    """Passes held-out evidence through, so that some of the folds can be scored without a refit."""

    def fit(self, evidence: NDArray[Any], labels: NDArray[Any]) -> Self:
        """Learn nothing, since the evidence comes from models that were fitted before."""
        return self

    def predict_proba(self, evidence: NDArray[Any]) -> NDArray[Any]:
        """Return the evidence as it is."""
        return evidence


def _with_phases(pooled: PooledTrials, whole: AttentionScore) -> list[AttentionScore]:
    """List a score on all trials and, where there are two phases, that of each one's folds."""
    if whole.evaluation is None or len(pooled.phases) < 2:
        return [whole]
    return [whole, *(_of_phase(pooled, whole, whole.evaluation, phase) for phase in pooled.phases)]


def _of_phase(
    pooled: PooledTrials, whole: AttentionScore, fitted: Evaluation, phase: int
) -> AttentionScore:
    """Score only those folds of the evaluation `fitted` that test one phase."""
    assert fitted.evidence is not None
    known, trials = (whole.model, f"phase {phase}", whole.protocol), pooled.decoded_trials
    folds = [fold for fold in fitted.folds if trials["phase"].iloc[fold.test[0]] == phase]
    if not folds:
        return AttentionScore(*known, None, "it has too few blocks or trials of a class")
    passing = replace(fitted.decoder, estimator=_AlreadyFitted(), tuned=False, network=False)
    own = evaluate(
        passing, fitted.evidence, trials, plan=lambda *_: (folds, {}), with_evidence=True
    )
    return AttentionScore(*known, _unless_confounded(pooled, replace(own, decoder=fitted.decoder)))
