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

from flipmark.analysis.decoding.estimators.signals import Floats
from flipmark.analysis.decoding.folds import CannotEvaluateError, Fold, Rows, tuning_folds
from flipmark.analysis.decoding.models import Decoder


@dataclass(frozen=True, slots=True, eq=False)
class Predictions:
    """What the folds' models said of their held-out trials."""

    outputs: Floats  # For each trial: evidence for class 1, or the class chosen.
    evidence: Floats | None = None  # (n_trials, n_classes); the highest is the class chosen.
    channel_shares: Sequence[Floats] = ()
    models: Sequence[Any] = ()  # One for each fold, if they were to be kept.


def fit_folds(
    decoder: Decoder,
    data: NDArray[Any],
    folds: Sequence[Fold],
    class_count: int,
    jobs: int,
    with_evidence: bool,
    trials: pd.DataFrame,
    progress: Callable[[str], None],
    keep_models: bool = False,
) -> Predictions:
    """Fit the decoder on each fold's training trials, and apply it to the fold's test trials.

    Neighbouring folds that have the same training rows share one model.
    """
    sets = [list(alike) for _, alike in groupby(folds, lambda fold: id(fold.train))]
    tests = [np.concatenate([fold.test for fold in alike]) for alike in sets]
    labels = trials["label"].to_numpy()

    # `data` is an argument, so that joblib shares it with its workers and does not pickle it.
    def fit_and_test(data: NDArray[Any], train: Rows, test: Rows, **arguments: Any) -> Any:
        """Fit a fresh model on the rows `train`, and apply it to the rows `test`."""
        with explaining_failure():
            model = clone(decoder.estimator).fit(data[train], labels[train], **arguments)
            if with_evidence:
                output = evidence_of(model, data[test])
            elif class_count > 2:
                output = model.predict(data[test])
            else:
                output = evidence_of(model, data[test])[:, 1]
        return output, getattr(model, "channel_shares_", None), model if keep_models else None

    def job(index: int) -> Any:
        """Prepare the fitting of one training set, for joblib."""
        fold = sets[index][0]
        training, arguments = trials.iloc[fold.train], dict[str, Any]()
        if decoder.tuned:
            arguments["splits"] = tuning_folds(training, class_count)
        elif decoder.network:  # It stops early on the kind of unit that the fold holds out.
            column = fold.held_out if fold.held_out in ("participant", "run") else "sequence"
            arguments["groups"] = training[column].to_numpy()
        if decoder.network and jobs == 1:  # Another process has no terminal.
            arguments["progress"] = prefixed(progress, f"fold {index + 1} of {len(sets)}", ", ")
        return delayed(fit_and_test)(data, fold.train, tests[index], **arguments)

    outputs, shares, models = np.full(len(trials), np.nan), [], []
    evidence = np.full((len(trials), class_count), np.nan) if with_evidence else None
    fitted = Parallel(jobs, return_as="generator")(map(job, range(len(sets))))
    for index, (output, share, model) in enumerate(fitted):
        if evidence is not None:
            evidence[tests[index]] = output
            output = output[:, 1] if class_count == 2 else output.argmax(axis=1)
        outputs[tests[index]] = output
        shares += [] if share is None else [share]
        models += [model] * len(sets[index]) if keep_models else []
        progress(f"fold {index + 1} of {len(sets)}")
    return Predictions(outputs, evidence, shares, models)


def prefixed(progress: Callable[[str], None], stage: str, gap: str = ": ") -> Callable[[str], None]:
    """Make a progress callback that puts the name of a `stage` before each message."""
    return lambda text: progress(f"{stage}{gap}{text}")


@contextmanager
def explaining_failure() -> Iterator[None]:
    """Turn a failed fit into a CannotEvaluateError, so that it does not cost the whole report."""
    try:
        yield
    except ValueError as error:  # As pyRiemann and LAPACK refuse a singular covariance.
        why = str(error).partition("\n")[0].rstrip(".")
        raise CannotEvaluateError(f"it could not be fitted ({why})") from error


def evidence_of(model: Any, data: NDArray[Any]) -> Floats:
    """Return a fitted model's evidence for each class, with shape (n_trials, n_classes)."""
    if not hasattr(model, "decision_function"):
        return model.predict_proba(data)
    values = model.decision_function(data)
    return values if values.ndim == 2 else np.column_stack([-values, values])
