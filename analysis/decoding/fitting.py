"""Fits a decoder on each fold's training trials, and applies it to those held out."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.utils.parallel import Parallel, delayed

from flipmark.analysis.decoding.folds import CannotEvaluateError, Fold, tuning_folds
from flipmark.analysis.decoding.models import Decoder

Floats = NDArray[np.float64]


@dataclass(frozen=True, slots=True, eq=False)
class HeldOut:
    """NaN stands for a trial that no fold tests."""

    outputs: Floats  # For each trial: evidence for class 1, or the class chosen.
    evidence: Floats | None  # (n_trials, n_classes); the highest is the class chosen.
    channel_shares: list[Floats]
    models: list[Any]  # One for each fold, if they were to be kept.


def fit_folds(
    decoder: Decoder,
    data: NDArray[Any],
    trials: pd.DataFrame,
    folds: Sequence[Fold],
    class_count: int,
    *,
    with_evidence: bool = False,
    keep_models: bool = False,
    jobs: int = 1,
    progress: Callable[[str], None],
) -> HeldOut:
    """Neighbouring folds whose `train` is one array share a model."""
    sets = [list(alike) for _, alike in groupby(folds, lambda fold: id(fold.train))]
    tests = [np.concatenate([fold.test for fold in alike]) for alike in sets]

    def task(index: int) -> Any:
        def within(text: str) -> None:
            progress(f"fold {index + 1} of {len(sets)}, {text}")

        training = trials.iloc[sets[index][0].train]
        extras = _extras(decoder, training, sets[index][0], class_count)
        if decoder.network and jobs == 1:  # Another process has no terminal.
            extras["progress"] = within
        rows = sets[index][0].train, tests[index]
        wanted = class_count, with_evidence, keep_models
        return delayed(_fit)(decoder, data, training["label"].to_numpy(), *rows, extras, *wanted)

    outputs, shares, models = np.full(len(trials), np.nan), [], []
    evidence = np.full((len(trials), class_count), np.nan) if with_evidence else None
    fitted = Parallel(jobs, return_as="generator")(map(task, range(len(sets))))
    for index, (output, share, model) in enumerate(fitted):
        if evidence is not None:
            evidence[tests[index]] = output
            output = output[:, 1] if class_count == 2 else output.argmax(axis=1)
        outputs[tests[index]] = output
        shares += [] if share is None else [share]
        models += [model] * len(sets[index]) if keep_models else []
        progress(f"fold {index + 1} of {len(sets)}")
    return HeldOut(outputs, evidence, shares, models)


@contextmanager
def explaining_failure() -> Iterator[None]:
    """One decoder that fails must not cost the whole report."""
    try:
        yield
    except ValueError as error:  # As pyRiemann and LAPACK refuse a singular covariance.
        why = str(error).partition("\n")[0].rstrip(".")
        raise CannotEvaluateError(f"it could not be fitted ({why})") from error


def evidence_of(model: Any, data: NDArray[Any]) -> Floats:
    """Shape (n_trials, n_classes)."""
    if not hasattr(model, "decision_function"):
        return model.predict_proba(data)
    values = model.decision_function(data)
    return values if values.ndim == 2 else np.column_stack([-values, values])


def _extras(
    decoder: Decoder, training: pd.DataFrame, fold: Fold, class_count: int
) -> dict[str, Any]:
    if decoder.tuned:
        return {"splits": tuning_folds(training, class_count)}
    if decoder.network:  # It stops early on the kind of unit that the fold holds out.
        column = fold.held_out if fold.held_out in ("participant", "run") else "sequence"
        return {"groups": training[column].to_numpy()}
    return {}


def _fit(
    decoder: Decoder,
    data: NDArray[Any],
    labels: NDArray[Any],
    train: NDArray[np.intp],
    test: NDArray[np.intp],
    extras: dict[str, Any],
    class_count: int,
    with_evidence: bool,
    keep_model: bool,
) -> tuple[Floats, Floats | None, Any]:
    with explaining_failure():
        model = clone(decoder.estimator).fit(data[train], labels, **extras)
        if with_evidence:
            output = evidence_of(model, data[test])
        elif class_count > 2:
            output = model.predict(data[test])
        else:
            output = evidence_of(model, data[test])[:, 1]
    return output, getattr(model, "channel_shares_", None), model if keep_model else None
