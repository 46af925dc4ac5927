"""Computes the results of the `emotion` analysis."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.processing.faster.participants import Screening
from flipmark.analysis.registry import Options
from flipmark.analysis.report.classification import roc_curves
from flipmark.analysis.studies.emotion.asymmetry import AlphaAsymmetry, alpha_asymmetry
from flipmark.analysis.studies.emotion.importance import band_importance, scalp_patterns
from flipmark.analysis.studies.emotion.late_potential import LatePotential, late_potential
from flipmark.analysis.studies.emotion.pooling import PooledWindows, pool, screen_participants
from flipmark.analysis.studies.emotion.runs import RunWindows
from flipmark.analysis.studies.emotion.scoring import EmotionScore, TaskScorer, band_powers
from flipmark.analysis.studies.emotion.tasks import tasks_of, time_confound


@dataclass(frozen=True, slots=True, eq=False)
class EmotionResults:
    """What the classifiers of the `emotion` analysis found, over all participants.

    Attributes
    ----------
    events : dict of str to int
        The number of events of each label.
    cleaning : Screening
        What FASTER removed, and whom it left out.
    spikes : DataFrame
        Each spike's `run`, `sample` and `time_s`, and what became of its `window`.
    pooled : PooledWindows or None
        The clean windows and their features; None if no window was left.
    warnings : list of str
    late_potential : LatePotential or str
        By class; or why the pictures' timing or the electrodes do not allow it.
    scores : sequence of EmotionScore
        Every comparison, protocol and classifier. The first is the headline: the default's honest
        score in the main comparison. There are none without two labels.
    confound : str or None
        Why the main comparison's classes cannot be told from the passing of time, if they cannot.
    asymmetry : AlphaAsymmetry or None
        Frontal alpha asymmetry, by participant and label.
    roc : DataFrame or None
        The headline's ROC curve and AUC, for each class against the rest. This and the next two
        are None if the headline has no evaluation.
    band_importance : DataFrame or None
        The `loss` of score when a `band` is shuffled, with its 95% interval from `low` to `high`.
    patterns : ndarray, shape (n_classes, n_channels, n_bands), or None
        Each log power's correlation with the held-out evidence for each class.
    """

    events: dict[str, int]
    cleaning: Screening
    spikes: pd.DataFrame
    pooled: PooledWindows | None
    warnings: list[str]
    late_potential: LatePotential | str
    scores: Sequence[EmotionScore] = ()
    confound: str | None = None
    asymmetry: AlphaAsymmetry | None = None
    roc: pd.DataFrame | None = None
    band_importance: pd.DataFrame | None = None
    patterns: NDArray[np.float64] | None = None

    def main_score(self, model: str, protocol: str) -> EmotionScore | None:
        """Return a classifier's score in the main comparison, or None if it was not tried.

        Parameters
        ----------
        model : str
            The classifier's name, as in "band-lda".
        protocol : {"honest", "paper", "paper's rows, held out"}
            The last two are the rows of Shrivastav et al. (2019), shuffled and on the honest folds.
        """
        of_main = (each for each in self.scores if each.task is self.scores[0].task)
        return next((s for s in of_main if (s.model, s.protocol) == (model, protocol)), None)


def compute(runs: Sequence[RunWindows], options: Options) -> EmotionResults:
    """Pool the runs, score every comparison, and measure what the default classifier relies on."""
    events = dict(sorted(sum((run.events for run in runs), Counter[str]()).items()))
    cleaning = screen_participants(runs)
    pooled, warnings = pool(runs, cleaning.outliers)
    inliers = [run for run in runs if run.participant not in cleaning.outliers]
    late = late_potential([(run.participant, run.pictures) for run in inliers])
    results = EmotionResults(events, cleaning, _all_spikes(runs), pooled, warnings, late)
    if pooled is None or not (tasks := tasks_of(pooled)):
        return results
    scores, main = TaskScorer(pooled, options).score_all(tasks), tasks[0]
    confound, asymmetry = time_confound(pooled, main), alpha_asymmetry(pooled, main)
    results = replace(results, scores=scores, confound=confound, asymmetry=asymmetry)
    if (headline := scores[0].evaluation) is None:
        return results
    powers = band_powers(pooled, main)
    return replace(
        results,
        roc=roc_curves(headline, headline.labels, main.classes),
        band_importance=band_importance(headline, powers, list(pooled.features.band_of.values())),
        patterns=scalp_patterns(headline, powers),
    )


def _all_spikes(runs: Sequence[RunWindows]) -> pd.DataFrame:
    """Join the runs' tables of spikes, and number the runs from 1."""
    found = [run.spikes.assign(run=n) for n, run in enumerate(runs, 1) if run.spikes is not None]
    spikes = pd.concat(found, ignore_index=True) if found else pd.DataFrame()
    return spikes.reindex(columns=["run", "sample", "time_s", "window"])
