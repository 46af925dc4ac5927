"""Scores each comparison honestly, and with rows shuffled as in Shrivastav et al. (2019)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.decoding.evaluation import Evaluation, evaluate
from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.decoding.plans import Planned, shuffled
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.emotion import classifiers
from flipmark.analysis.studies.emotion.classifiers import DEFAULT, PAPERS_BEST, reads_windows
from flipmark.analysis.studies.emotion.pooling import PooledWindows
from flipmark.analysis.studies.emotion.tasks import EmotionTask
from flipmark.analysis.studies.emotion.windows import EYES_CLOSED

HONEST, PAPER, PAPER_HELD_OUT = "honest", "paper", "paper's rows, held out"
SHUFFLED_PARTS, ENOUGH_TESTED = 5, 1000

_MOST_ROWS_TESTED = 10_000


@dataclass(frozen=True, slots=True, eq=False)
class EmotionScore:
    """How well one classifier did in one comparison, under one protocol.

    Attributes
    ----------
    task : EmotionTask
        The comparison, under the name of its key in results.json.
    protocol : {"honest", "paper", "paper's rows, held out"}
        "paper" follows Shrivastav et al. It shuffles neighbouring windows, and so is optimistic.
    model : str
        The classifier's name.
    evaluation : Evaluation or None
        The `score`, with its `interval`, `chance` and `p_value`.
    why_none : str
        Why there is no evaluation, if there is none.
    """

    task: EmotionTask
    protocol: str
    model: str
    evaluation: Evaluation | None = None
    why_none: str = ""


def band_powers(pooled: PooledWindows, task: EmotionTask) -> NDArray[np.float32]:
    """Return the default's input: log powers, with shape (n_windows, n_channels, n_bands)."""
    columns = [pooled.features.names.index(name) for name in pooled.features.band_of]
    return pooled.scaled[..., columns][task.trials.index]


@dataclass(frozen=True, slots=True, eq=False)
class TaskScorer:
    """Scores classifiers on the pooled windows."""

    pooled: PooledWindows
    options: Options

    def score_all(self, tasks: Sequence[EmotionTask]) -> list[EmotionScore]:
        """Score the chosen classifiers in every comparison. The headline comes first."""
        others = classifiers.chosen_classifiers(self.options.decoders)[1:]
        scores = []
        for task in tasks:
            is_main = task is tasks[0]
            scores.append(self.honest(task, DEFAULT, is_headline=is_main))
            # The usual four stay quick by keeping to the main comparison.
            is_compared = is_main or (bool(self.options.decoders) and task.baseline != EYES_CLOSED)
            if is_compared and scores[-1].evaluation:
                scores += [self.honest(task, model) for model in others]
            if not task.is_repeat:
                more = [m for m in others if is_main and m != PAPERS_BEST and not reads_windows(m)]
                scores += [self.paper(task, model) for model in [PAPERS_BEST, *more]]
        if headline := scores[0].evaluation:
            scores.append(self.paper_held_out(tasks[0], headline))
        return scores

    def honest(self, task: EmotionTask, model: str, *, is_headline: bool = False) -> EmotionScore:
        """Score a classifier with whole blocks or participants held out.

        Only the headline keeps its fitted models, and is refitted for its p-value.
        """
        pooled, rows = self.pooled, task.trials.index.to_numpy()
        if reads_windows(model):
            assert pooled.windows_uv is not None
            data = pooled.windows_uv[rows]
        elif model == DEFAULT:
            data = band_powers(pooled, task).reshape(len(rows), -1)
        else:  # Every channel's features, then the asymmetries.
            asymmetries = pooled.features.asymmetry.to_numpy(np.float32)[rows]
            data = np.hstack([pooled.scaled.reshape(len(pooled.scaled), -1)[rows], asymmetries])
        extras = {"keep_models": True, "permutations": self.options.permutations}
        settings = {"plan": task.plan, **(extras if is_headline else {})}
        return self._evaluated(EmotionScore(task, HONEST, model), data, task.trials, **settings)

    def paper(self, task: EmotionTask, model: str) -> EmotionScore:
        """Score a classifier on a row for each channel and window, shuffled."""
        plan = shuffled(SHUFFLED_PARTS, "shuffled row", ENOUGH_TESTED)
        return self._evaluated(EmotionScore(task, PAPER, model), *self._paper_rows(task), plan=plan)

    def paper_held_out(self, task: EmotionTask, honest: Evaluation) -> EmotionScore:
        """Score KNN on the same rows with the honest folds, so that only the split differs."""
        channels = len(self.pooled.features.channels)
        rows_of = np.arange(len(task.trials) * channels).reshape(-1, channels)  # By window.
        step = -(-rows_of.size // _MOST_ROWS_TESTED)

        def plan(trials: pd.DataFrame, class_count: int) -> Planned:
            """Turn the folds of windows into folds of rows, and thin out those to be tested."""
            rng, labels, folds = np.random.default_rng(0), trials["label"].to_numpy(), []
            for fold in honest.folds:
                test = rng.permutation(rows_of[fold.test].ravel())
                some = [test[labels[test] == label][::step] for label in range(class_count)]
                folds += [replace(fold, train=rows_of[fold.train].ravel(), test=np.hstack(some))]
            return folds, honest.left_out

        score = EmotionScore(task, PAPER_HELD_OUT, PAPERS_BEST)
        return self._evaluated(score, *self._paper_rows(task), plan=plan, with_p_value=False)

    def _paper_rows(self, task: EmotionTask) -> tuple[NDArray[np.float32], pd.DataFrame]:
        """Return a row of features for each channel of each window, and those rows' labels."""
        trials = task.trials[["label", "participant"]]
        values = self.pooled.scaled[trials.index]
        return values.reshape(-1, values.shape[2]), trials.loc[trials.index.repeat(values.shape[1])]

    def _evaluated(
        self, score: EmotionScore, data: NDArray[Any], trials: pd.DataFrame, **settings: Any
    ) -> EmotionScore:
        """Fill in a score's evaluation, or why it has none: a failure must not cost the report."""
        classes, name = score.task.classes, f"{score.task.name}, {score.model}, {score.protocol}"
        if trials["label"].nunique() < len(classes):
            return replace(score, why_none="a class has no window")
        try:
            evaluation = evaluate(
                classifiers.classifier_named(score.model, self.pooled.info["sfreq"], len(classes)),
                data,
                trials,
                with_evidence=True,
                jobs=self.options.jobs,
                progress=lambda text: self.options.progress(f"{name}. {text}"),
                **settings,
            )
        except CannotEvaluateError as error:
            return replace(score, why_none=str(error).replace("event(s)", "window(s)"))
        return replace(score, evaluation=evaluation)
