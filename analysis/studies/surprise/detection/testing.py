"""Tests the default model on clips that it has not seen."""

from dataclasses import dataclass
from functools import partial

from flipmark.analysis.decoding.evaluation import Evaluation, evaluate
from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.decoding.models import Decoder
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.surprise.detection import matched, outcomes
from flipmark.analysis.studies.surprise.detection.splits import Splits, split
from flipmark.analysis.studies.surprise.detection.stream import DetectorStream
from flipmark.analysis.studies.surprise.detection.threshold import choose_threshold
from flipmark.analysis.studies.surprise.detection.windows import Windows

_FEWEST_WINDOWS_A_CLASS = 4
_MOST_FOLDS = 5
_ENOUGH_CALM_S = 120.0

DECODER = Decoder(
    matched.NAME,
    "a causal matched filter (spatial whitening, a denoised template and a block-Toeplitz noise "
    f"covariance) on non-overlapping {matched.WINDOW_S:g} s windows of all samples, averaged in "
    f"bins of about 1/{matched.BIN_RATE_HZ:g} s; a window counted as a surprise if it ended "
    f"{matched.LAG_S:g} s after one",
    matched.MatchedFilter(),
)


@dataclass(frozen=True, slots=True, eq=False)
class HeldOutTest:
    """The detector's scores on the clips, or viewings, that it has not seen.

    Attributes
    ----------
    windows : Windows
        The labelled windows of all viewings.
    splits : Splits
        What was held out, and in which fold.
    evaluation : Evaluation
        The windows' AUC (`score`), with its `interval` and `p_value`.
    viewings : list of ScoredViewing
        Each viewing, scored by the model and the threshold that did not see it.
    detection : DetectionScore
        The hits, delays and false alarms over all viewings.
    """

    windows: Windows
    splits: Splits
    evaluation: Evaluation
    viewings: list[outcomes.ScoredViewing]
    detection: outcomes.DetectionScore


def require_enough(windows: Windows) -> None:
    """Raise a CannotEvaluateError if too few windows are with, or without, a surprise."""
    surprises = sum(windows.surprises)
    for count, kind in ((surprises, "with"), (len(windows.trials) - surprises, "without")):
        if count < _FEWEST_WINDOWS_A_CLASS:
            raise CannotEvaluateError(
                f"{count} whole window(s) of EEG are {kind} a surprise, and at least "
                f"{_FEWEST_WINDOWS_A_CLASS} are needed"
            )


def calm_warnings(windows: Windows) -> list[str]:
    """Warn if there is too little EEG without a surprise to learn the noise from."""
    calm_s = matched.WINDOW_S * int((windows.trials["label"] == 0).sum())
    text = (
        f"Only {calm_s:g} s of EEG lie far from any surprise. That is too little to learn "
        f"blinks from, so the threshold may be out of reach. Record {_ENOUGH_CALM_S:g} s or more."
    )
    return [text] if calm_s < _ENOUGH_CALM_S else []


def cross_validate(windows: Windows, options: Options) -> HeldOutTest:
    """Fit a model and a threshold for each fold, and score the viewings that it holds out."""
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
    scored = []
    for viewed, part in zip(windows.viewings, splits.parts, strict=True):
        stream = partial(DetectorStream, evaluation.models[part], viewed.rate_hz, thresholds[part])
        scored.append(outcomes.score_viewing(viewed, stream))
    return HeldOutTest(windows, splits, evaluation, scored, outcomes.detection_score(scored))
