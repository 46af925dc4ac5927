"""Shows the classes that a model chose against the true ones. Its evaluation needs `evidence`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.report.drawing import COLOURS, GREY, INK
from flipmark.analysis.statistics import classification


def confusion(evaluation: Evaluation, labels: NDArray[Any]) -> NDArray[np.int64]:
    """Count the test trials, in a row for each true class and a column for each chosen one."""
    return classification.confusion_counts(_test_folds(evaluation, labels))


def predicts_one_class(evaluation: Evaluation) -> bool:
    """Tell whether each fold's model gave all of its test trials the same class."""
    return not any(np.ptp(e.argmax(axis=1)) for _, e in _test_folds(evaluation, evaluation.labels))


def roc_curves(
    evaluation: Evaluation, labels: NDArray[Any], classes: Sequence[str]
) -> pd.DataFrame:
    """Tabulate the mean ROC curve and the AUC of each class against the rest."""
    curves = classification.mean_roc_curves(_test_folds(evaluation, labels), classes)
    return pd.concat(curves, ignore_index=True)


def _test_folds(evaluation: Evaluation, labels: NDArray[Any]) -> classification.TestFolds:
    """Return the true classes and the evidence of each fold's test trials."""
    assert evaluation.evidence is not None
    return [(labels[fold.test], evaluation.evidence[fold.test]) for fold in evaluation.folds]


def draw_confusion(ax: Any, counts: NDArray[np.int64], classes: Sequence[str], cmap: str) -> None:
    """Draw a confusion matrix, with each cell as a share of its true class."""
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
    """Draw each class's ROC curve, from the table that `roc_curves` gives."""
    for at, (name, curve) in enumerate(curves.groupby("class", sort=False)):
        rates = [0, *curve["false_positive_rate"]], [0, *curve["true_positive_rate"]]
        label = f"{name}: AUC {curve['auc'].iloc[0]:.2f}"
        ax.plot(*rates, color=COLOURS[at % len(COLOURS)], label=label)
    ax.plot([0, 1], [0, 1], color=GREY, ls="--", lw=1)
    ax.set(xlabel="False positive rate", ylabel="True positive rate")
    ax.legend(loc="lower right")
