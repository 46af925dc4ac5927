"""The classes that a model chose, against the true ones. Its evaluation must have `evidence`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import confusion_matrix, roc_auc_score, roc_curve

from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.report.drawing import COLOURS, GREY, INK

_FALSE_POSITIVE_RATES = np.linspace(0, 1, 101)


def confusion(evaluation: Evaluation, labels: NDArray[Any]) -> NDArray[np.int64]:
    """Counts over all folds; a row for each true class, a column for each chosen one."""
    assert evaluation.evidence is not None
    tested = np.concatenate([fold.test for fold in evaluation.folds])
    classes = np.arange(evaluation.evidence.shape[1])
    chosen = evaluation.evidence[tested].argmax(axis=1)
    return confusion_matrix(labels[tested], chosen, labels=classes)


def class_metrics(counts: NDArray[np.int64]) -> pd.DataFrame:
    """A row for each class. One that is never chosen has a precision of 0."""
    hits, chosen, true = counts.diagonal(), counts.sum(axis=0), counts.sum(axis=1)
    return pd.DataFrame(
        {
            "precision": hits / np.maximum(chosen, 1),
            "recall": hits / true,
            "f1": 2 * hits / (chosen + true),
        }
    )


def overall_metrics(counts: NDArray[np.int64]) -> dict[str, float]:
    """Precision, recall and F1 are means over the classes."""
    means = class_metrics(counts).mean().to_dict()
    return {"accuracy": float(counts.trace() / counts.sum()), **means}


def predicts_one_class(evaluation: Evaluation) -> bool:
    """Whether each fold's model gave all of its test trials the same class."""
    evidence = evaluation.evidence
    assert evidence is not None
    return all(np.ptp(evidence[fold.test].argmax(axis=1)) == 0 for fold in evaluation.folds)


def roc_curves(
    evaluation: Evaluation, labels: NDArray[Any], classes: Sequence[str]
) -> pd.DataFrame:
    """Each class against the rest, fold by fold, since models' outputs are not on one scale."""
    assert evaluation.evidence is not None
    # A multi-class model's outputs are defined only up to what they all share.
    evidence = evaluation.evidence - evaluation.evidence.mean(axis=1, keepdims=True)
    curves = []
    for label in range(len(classes))[len(classes) == 2 :]:
        pairs = [(labels[f.test] == label, evidence[f.test, label]) for f in evaluation.folds]
        rates = [np.interp(_FALSE_POSITIVE_RATES, *roc_curve(*pair)[:2]) for pair in pairs]
        curve = {
            "class": classes[label],
            "auc": np.mean([roc_auc_score(*pair) for pair in pairs]),
            "false_positive_rate": _FALSE_POSITIVE_RATES,
            "true_positive_rate": np.mean(rates, axis=0),
        }
        curves.append(pd.DataFrame(curve))
    return pd.concat(curves, ignore_index=True)


def draw_confusion(ax: Any, counts: NDArray[np.int64], classes: Sequence[str], cmap: str) -> None:
    shares = counts / counts.sum(axis=1, keepdims=True)
    ax.pcolormesh(shares, cmap=cmap, vmin=0, vmax=1, edgecolors="white")
    for (row, column), share in np.ndenumerate(shares):
        colour = "white" if share > 0.55 else INK
        ax.text(column + 0.5, row + 0.5, f"{share:.0%}", ha="center", va="center", color=colour)
    middles = np.arange(len(classes)) + 0.5
    ax.set_xticks(middles, classes)
    ax.set_yticks(middles, classes, rotation=90, va="center")
    ax.set(xlabel="Chosen", ylabel="True", ylim=(len(classes), 0))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def draw_roc(ax: Any, curves: pd.DataFrame) -> None:
    for at, (name, curve) in enumerate(curves.groupby("class", sort=False)):
        rates = [0, *curve["false_positive_rate"]], [0, *curve["true_positive_rate"]]
        label = f"{name}: AUC {curve['auc'].iloc[0]:.2f}"
        ax.plot(*rates, color=COLOURS[at % len(COLOURS)], label=label)
    ax.plot([0, 1], [0, 1], color=GREY, ls="--", lw=1)
    ax.set(xlabel="False positive rate", ylabel="True positive rate")
    ax.legend(loc="lower right")
