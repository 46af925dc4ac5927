"""Each task under two protocols: the honest one, and the paper's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.decoding.evaluation import Evaluation, evaluate
from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.decoding.plans import Plan, Planned, shuffled
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.emotion.classifiers import (
    DEFAULT,
    PAPERS_BEST,
    chosen_classifiers,
    classifier_named,
    reads_windows,
)
from flipmark.analysis.studies.emotion.cohort import Cohort
from flipmark.analysis.studies.emotion.tasks import Task
from flipmark.analysis.studies.emotion.windows import EYES_CLOSED

HONEST, PAPER, PAPER_HELD_OUT = "honest", "paper", "paper's rows, held out"
SHUFFLED_PARTS, ENOUGH_TESTED = 5, 1000

_MOST_ROWS_TESTED = 10_000


@dataclass(frozen=True, slots=True, eq=False)
class Scored:
    task: Task
    protocol: str
    model: str
    labels: NDArray[Any]  # Of the rows that were classified.
    evaluation: Evaluation | None
    why_none: str = ""


def band_powers(cohort: Cohort, task: Task) -> NDArray[np.float32]:
    """What the default classifies: log power, of shape (n_windows, n_channels, n_bands)."""
    columns = [cohort.features.names.index(name) for name in cohort.features.band_of]
    return cohort.scaled[..., columns][task.trials.index]


def _feature_rows(cohort: Cohort, task: Task) -> NDArray[np.float32]:
    """A row for each window: every channel's features, then the asymmetries."""
    rows = task.trials.index.to_numpy()
    of_channels = cohort.scaled.reshape(len(cohort.scaled), -1)[rows]
    return np.hstack([of_channels, cohort.features.asymmetry.to_numpy(np.float32)[rows]])


def score_all(cohort: Cohort, tasks: Sequence[Task], options: Options) -> list[Scored]:
    """The first is the headline: the default classifier's honest score on the main task."""
    others = chosen_classifiers(options.decoders)[1:]
    headline = honest_score(cohort, tasks[0], DEFAULT, options, is_headline=True)
    scores = [headline]
    for task in tasks:
        is_main = task is tasks[0]
        if not is_main:
            scores.append(honest_score(cohort, task, DEFAULT, options))
        # The quick set stays quick by keeping to the main task.
        is_compared = is_main or (bool(options.decoders) and task.baseline != EYES_CLOSED)
        if is_compared and scores[-1].evaluation:
            scores += [honest_score(cohort, task, model, options) for model in others]
        if not task.is_repeat:
            models = [m for m in others if is_main and m != PAPERS_BEST and not reads_windows(m)]
            scores += [paper_score(cohort, task, m, options) for m in [PAPERS_BEST, *models]]
    if headline.evaluation:
        scores.append(paper_score_held_out(cohort, headline, PAPERS_BEST, options))
    return scores


def honest_score(
    cohort: Cohort, task: Task, model: str, options: Options, *, is_headline: bool = False
) -> Scored:
    if reads_windows(model):
        assert cohort.windows_uv is not None
        data = cohort.windows_uv[task.trials.index]
    elif model == DEFAULT:
        data = band_powers(cohort, task).reshape(len(task.trials), -1)
    else:
        data = _feature_rows(cohort, task)
    settings = {"keep_models": is_headline, "permutations": options.permutations * is_headline}
    return _scored(cohort, task, HONEST, model, data, task.trials, task.plan, options, **settings)


def paper_score(cohort: Cohort, task: Task, model: str, options: Options) -> Scored:
    """One row for each channel of each window, shuffled."""
    plan = shuffled(SHUFFLED_PARTS, "shuffled row", ENOUGH_TESTED)
    return _scored(cohort, task, PAPER, model, *_channel_rows(cohort, task), plan, options)


def paper_score_held_out(cohort: Cohort, honest: Scored, model: str, options: Options) -> Scored:
    """The paper's rows on the folds of `honest`: all that differs from the paper is the split."""
    task, evaluation, channels = honest.task, honest.evaluation, len(cohort.features.channels)
    assert evaluation is not None
    step = -(-len(task.trials) * channels // _MOST_ROWS_TESTED)

    def rows_of(windows: NDArray[np.intp]) -> NDArray[np.intp]:
        return (windows[:, np.newaxis] * channels + np.arange(channels)).ravel()

    def plan(trials: pd.DataFrame, class_count: int) -> Planned:
        rng, labels, folds = np.random.default_rng(0), trials["label"].to_numpy(), []
        for fold in evaluation.folds:
            test = rng.permutation(rows_of(fold.test))
            some = [test[labels[test] == label][::step] for label in range(class_count)]
            folds.append(replace(fold, train=rows_of(fold.train), test=np.concatenate(some)))
        return folds, evaluation.left_out

    rows = _channel_rows(cohort, task)
    return _scored(cohort, task, PAPER_HELD_OUT, model, *rows, plan, options, with_p_value=False)


def _channel_rows(cohort: Cohort, task: Task) -> tuple[NDArray[np.float32], pd.DataFrame]:
    values = cohort.scaled[task.trials.index]
    trials = task.trials[["label", "participant"]]
    return values.reshape(-1, values.shape[-1]), trials.loc[trials.index.repeat(values.shape[1])]


def _scored(
    cohort: Cohort,
    task: Task,
    protocol: str,
    model: str,
    data: NDArray[Any],
    trials: pd.DataFrame,
    plan: Plan,
    options: Options,
    **settings: Any,
) -> Scored:
    """One that fails must not cost the whole report."""
    known = task, protocol, model, trials["label"].to_numpy()
    if trials["label"].nunique() < len(task.classes):
        return Scored(*known, None, "a class has no window")
    try:
        evaluation = evaluate(
            classifier_named(model, cohort.info["sfreq"], len(task.classes)),
            data,
            trials,
            plan=plan,
            with_evidence=True,
            jobs=options.jobs,
            progress=lambda text: options.progress(f"{task.name}, {model}, {protocol}. {text}"),
            **settings,
        )
    except CannotEvaluateError as error:
        return Scored(*known, None, str(error).replace("event(s)", "window(s)"))
    return Scored(*known, evaluation)
