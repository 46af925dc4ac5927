"""Measures what the default classifier relies on: by band, and over the scalp for each class.

References
----------
Haufe et al. (2014), NeuroImage 87, 96-110, on why patterns are mapped and weights are not.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.decoding.fitting import evidence_of
from flipmark.analysis.decoding.metrics import score_of
from flipmark.analysis.statistics.intervals import margin_of_mean

_SHUFFLES = 3


def band_importance(evaluation: Evaluation, powers: NDArray[Any], bands: list[str]) -> pd.DataFrame:
    """Return the score that is lost when a band is shuffled among the held-out windows.

    `powers` has shape (n_windows, n_channels, n_bands). The 95% interval of each band's `loss` is
    over participants, or over the folds of a single one.
    """
    count, rng = int(evaluation.labels.max()) + 1, np.random.default_rng(0)
    scores = np.empty((len(evaluation.folds), len(bands), _SHUFFLES))
    for at, band, shuffle in np.ndindex(scores.shape):
        test = evaluation.folds[at].test
        spoilt = powers[test]
        spoilt[..., band] = spoilt[rng.permutation(len(test)), :, band]
        evidence = evidence_of(evaluation.models[at], spoilt.reshape(len(test), -1))
        output = evidence[:, 1] if count == 2 else evidence.argmax(axis=1)
        scores[at, band, shuffle] = score_of(evaluation.labels[test], output, count)
    losses = pd.DataFrame(evaluation.fold_scores[:, np.newaxis] - scores.mean(axis=-1))
    if len(evaluation.participant_scores) > 1:
        losses = losses.groupby([fold.participant for fold in evaluation.folds]).mean()
    mean, margin = losses.mean(), losses.apply(margin_of_mean)
    return pd.DataFrame({"band": bands, "loss": mean, "low": mean - margin, "high": mean + margin})


def scalp_patterns(evaluation: Evaluation, powers: NDArray[Any]) -> NDArray[np.float64]:
    """Correlate each power with the held-out evidence for each class, and average over the folds.

    The result has shape (n_classes, n_channels, n_bands).
    """

    def z_scores(values: NDArray[Any]) -> NDArray[Any]:
        """Standardise along the first axis. A constant becomes 0."""
        return (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-6)

    assert evaluation.evidence is not None
    evidence = evaluation.evidence - evaluation.evidence.mean(axis=1, keepdims=True)
    each = [
        np.tensordot(z_scores(evidence[f.test]), z_scores(powers[f.test]), (0, 0)) / len(f.test)
        for f in evaluation.folds
    ]
    return np.mean(each, axis=0)
