"""Scores every frame of other viewings with a stored detector, for `rank`."""

from dataclasses import dataclass

from flipmark.analysis.decoding.metrics import score_of
from flipmark.analysis.decoding.training_data import was_seen
from flipmark.analysis.registry import Options, PreparedRuns
from flipmark.analysis.studies.surprise.detection import outcomes
from flipmark.analysis.studies.surprise.detection.detector import Detector
from flipmark.analysis.studies.surprise.detection.windows import labelled_windows
from flipmark.analysis.studies.surprise.viewed import NO_VIEWING, pooled
from flipmark.errors import InputError


@dataclass(frozen=True, slots=True, eq=False)
class DetectorResults:
    """What a stored detector made of some viewings."""

    viewings: list[outcomes.ScoredViewing]
    seen: list[str]  # The names of the files that it was trained on.
    is_optimistic: bool  # Whether the two scores below are of those files, for want of others.
    detection: outcomes.DetectionScore
    auc: float | None  # Of the windows with and without a surprise, if there are both.
    warnings: list[str]


def apply_detector(detector: Detector, runs: PreparedRuns, options: Options) -> DetectorResults:
    """Score each viewing as if live, and judge the detections against any annotated surprises."""
    viewings, warnings = pooled(runs.contents, options)
    if not viewings:
        remedy = "This model scores the frames of clips: name their viewings."
        raise InputError(f"{NO_VIEWING} {remedy}")
    for each in viewings:
        detector.check_fit(each.file.name, each.channels, each.rate_hz)
    viewings = [each.with_channels(detector.channels) for each in viewings]
    scored = [outcomes.score_viewing(each, detector.stream) for each in viewings]
    known = set(detector.details.traces)
    seen = [each.runs[0].path for each in runs.outlines if was_seen(each, known)]
    new = [each for each in scored if each.viewed.file not in seen]
    detection, auc = outcomes.detection_score(new or scored), None
    if detection.surprises:
        windows = labelled_windows([each.viewed for each in new or scored])
        if (labels := windows.trials["label"]).nunique() == 2:
            scores = detector.model.decision_function(windows.data_uv)
            auc = float(score_of(labels.to_numpy(), scores, 2))
    names = [path.name for path in seen]
    return DetectorResults(scored, names, not new, detection, auc, runs.warnings + warnings)
