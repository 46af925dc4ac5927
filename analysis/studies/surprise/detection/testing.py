"""The default model on clips that it has not seen."""

from dataclasses import dataclass
from functools import partial

from flipmark.analysis.decoding.evaluation import Evaluation, evaluate
from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.decoding.models import Decoder
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.surprise.detection.matched import (
    BIN_RATE_HZ,
    LAG_S,
    NAME,
    WINDOW_S,
    MatchedFilter,
)
from flipmark.analysis.studies.surprise.detection.outcomes import Outcome, outcome_of
from flipmark.analysis.studies.surprise.detection.splits import Splits, split
from flipmark.analysis.studies.surprise.detection.stream import DetectorStream
from flipmark.analysis.studies.surprise.detection.threshold import choose_threshold
from flipmark.analysis.studies.surprise.detection.windows import Windows

FEWEST_WINDOWS_A_CLASS = 4
_MOST_FOLDS = 5
_ENOUGH_CALM_S = 120.0

DECODER = Decoder(
    NAME,
    f"a causal matched filter (spatial whitening, a denoised template and a block-Toeplitz noise "
    f"covariance) on non-overlapping {WINDOW_S:g} s windows of all samples, averaged in bins of "
    f"about 1/{BIN_RATE_HZ:g} s; a window counted as a surprise if it ended {LAG_S:g} s after one",
    MatchedFilter(),
)


@dataclass(frozen=True, slots=True, eq=False)
class Tested:
    splits: Splits
    evaluation: Evaluation
    outcomes: list[Outcome]  # Of each viewing, by the model and threshold that did not see it.


def require_enough(windows: Windows) -> None:
    surprises = sum(windows.surprises)
    for count, kind in ((surprises, "with"), (len(windows.trials) - surprises, "without")):
        if count < FEWEST_WINDOWS_A_CLASS:
            raise CannotEvaluateError(
                f"{count} whole window(s) of EEG are {kind} a surprise, and at least "
                f"{FEWEST_WINDOWS_A_CLASS} are needed"
            )


def calm_warnings(windows: Windows) -> list[str]:
    calm_s = WINDOW_S * int((windows.trials["label"] == 0).sum())
    text = (
        f"Only {calm_s:g} s of EEG lie far from any surprise. That is too little to learn "
        f"blinks from, so the threshold may be out of reach. Record {_ENOUGH_CALM_S:g} s or more."
    )
    return [text] if calm_s < _ENOUGH_CALM_S else []


def tested_on_held_out(windows: Windows, options: Options) -> Tested:
    require_enough(windows)
    calm = windows.trials.loc[windows.trials["label"] == 0, "viewing"]
    for most in range(_MOST_FOLDS, 1, -1):  # A short clip may have no calm window to be tested on.
        splits = split(windows.viewings, windows.surprises, most)
        if set(splits.parts[calm]) == set(splits.parts):
            break
    evaluation = evaluate(
        DECODER,
        windows.data_uv,
        windows.trials,
        plan=splits.plan,
        keep_models=True,
        permutations=options.permutations,
        jobs=options.jobs,
        progress=options.progress,
    )
    thresholds = []
    for part in range(len(evaluation.folds)):
        options.progress(f"Choosing the threshold: fold {part + 1} of {len(evaluation.folds)}")
        thresholds.append(choose_threshold(windows.of(splits.parts != part)))
    outcomes = []
    for viewed, part in zip(windows.viewings, splits.parts, strict=True):
        stream = partial(DetectorStream, evaluation.models[part], viewed.rate_hz, thresholds[part])
        outcomes.append(outcome_of(viewed, stream, thresholds[part]))
    return Tested(splits, evaluation, outcomes)
