"""Measures how well a model's evidence for each class matches the true classes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import confusion_matrix, roc_auc_score, roc_curve

# For each fold's test trials: their true classes, and evidence of shape (n_trials, n_classes).
TestFolds = Sequence[tuple[NDArray[Any], NDArray[np.float64]]]

_FALSE_POSITIVE_RATES = np.linspace(0, 1, 101)


def confusion_counts(folds: TestFolds) -> NDArray[np.int64]:
    """Count the trials of all folds, in a row for each true class and a column for each chosen."""
    labels, evidence = map(np.concatenate, zip(*folds, strict=True))
    return confusion_matrix(labels, evidence.argmax(axis=1), labels=range(evidence.shape[1]))


def class_metrics(counts: NDArray[np.int64]) -> pd.DataFrame:
    """Return each class's precision, recall and F1, from a confusion matrix.

    A class that is never chosen has a precision of 0.
    """
    hits, chosen, true = counts.diagonal(), counts.sum(axis=0), counts.sum(axis=1)
    precision, recall, f1 = hits / np.maximum(chosen, 1), hits / true, 2 * hits / (chosen + true)
    return pd.DataFrame({"precision": precision, "recall": recall, "f1": f1})


def overall_metrics(counts: NDArray[np.int64]) -> dict[str, float]:
    """Return the accuracy, and the classes' mean precision, recall and F1."""
    means = class_metrics(counts).mean().to_dict()
    return {"accuracy": float(counts.trace() / counts.sum()), **means}


def mean_roc_curves(folds: TestFolds, classes: Sequence[str]) -> Iterator[pd.DataFrame]:
    """Yield each class's ROC curve against the rest, with its AUC; of two classes, the second's.

    The folds' curves are averaged, since different models' outputs are not on one scale.
    """
    for label in range(len(classes))[len(classes) == 2 :]:
        # A multi-class model's outputs are defined only up to what they all share.
        pairs = [(true == label, own[:, label] - own.mean(axis=1)) for true, own in folds]
        rates = [np.interp(_FALSE_POSITIVE_RATES, *roc_curve(*pair)[:2]) for pair in pairs]
        curve = {
            "class": classes[label],
            "auc": np.mean([roc_auc_score(*pair) for pair in pairs]),
            "false_positive_rate": _FALSE_POSITIVE_RATES,
            "true_positive_rate": np.mean(rates, axis=0),
        }
        yield pd.DataFrame(curve)
