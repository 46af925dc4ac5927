"""Tabulates an evaluation fold by fold."""

import numpy as np
import pandas as pd
from sklearn.metrics import roc_curve

from flipmark.analysis.decoding.evaluation import Evaluation

_FALSE_POSITIVE_RATES = np.linspace(0, 1, 201)


def fold_table(evaluation: Evaluation) -> pd.DataFrame:
    """List each fold with its size and its score."""
    return pd.DataFrame(
        {
            "fold": np.arange(1, len(evaluation.folds) + 1),
            "participant": [fold.participant for fold in evaluation.folds],
            "held_out": [fold.held_out for fold in evaluation.folds],
            "training_trials": [fold.train.size for fold in evaluation.folds],
            "test_trials": [fold.test.size for fold in evaluation.folds],
            "score": evaluation.fold_scores,
        }
    )


def roc_table(evaluation: Evaluation) -> pd.DataFrame:
    """Average the folds' ROC curves, since different models' outputs are not on one scale."""
    curves, labels = [], evaluation.labels
    for fold in evaluation.folds:
        false_rates, true_rates, _ = roc_curve(labels[fold.test], evaluation.outputs[fold.test])
        curves.append(np.interp(_FALSE_POSITIVE_RATES, false_rates, true_rates))
    return pd.DataFrame(
        {
            "false_positive_rate": _FALSE_POSITIVE_RATES,
            "true_positive_rate": np.mean(curves, axis=0),
            "lowest_fold": np.min(curves, axis=0),
            "highest_fold": np.max(curves, axis=0),
        }
    )
