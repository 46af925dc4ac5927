"""Trains a detector on viewings of clips with surprises, for `train`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.decoding.model_file import FORMAT_VERSION
from flipmark.analysis.decoding.training_data import HeldOutScore, traces
from flipmark.analysis.registry import Options, PreparedRuns
from flipmark.analysis.studies.surprise import viewed
from flipmark.analysis.studies.surprise.detection import testing
from flipmark.analysis.studies.surprise.detection.detector import KIND, Detector, DetectorDetails
from flipmark.analysis.studies.surprise.detection.splits import SAME_CLIP, VIEWING
from flipmark.analysis.studies.surprise.detection.threshold import choose_threshold, fitted
from flipmark.analysis.studies.surprise.detection.windows import Windows, labelled_windows
from flipmark.errors import InputError


def train_detector(runs: PreparedRuns, path: Path, options: Options) -> dict[str, Any]:
    """Fit a detector on all viewings, save it at `path`, and return what `train --json` prints."""
    viewings, warnings = viewed.pooled(runs.contents, options)
    if not viewings:
        raise InputError(f"{viewed.NO_VIEWING} Name other recordings.")
    viewings, dropped = viewed.with_shared_channels(viewings)
    windows = labelled_windows(viewings)
    try:
        testing.require_enough(windows)
    except CannotEvaluateError as error:
        remedy = "Add more viewings." if any(windows.surprises) else viewed.HOW_TO_ANNOTATE
        raise InputError(f"No detector can be fitted: {error}. {remedy}") from error
    scores, doubts = _held_out(windows, options)
    options.progress("Fitting on all viewings")
    details = DetectorDetails(
        channels=viewings[0].channels,
        rate_hz=viewings[0].rate_hz,
        threshold=choose_threshold(windows),
        events=viewed.surprise_counts(viewings),
        clips=sorted({each.viewing.clip for each in viewings}),
        clip_hashes=sorted({each.sha256 for each in viewings if each.sha256}),
        participants=sorted({each.participant for each in viewings if each.participant}),
        simulated=any(outline.runs[0].simulated for outline in runs.outlines),
        traces=sorted(trace for outline in runs.outlines for trace in traces(outline)),
        decoding=scores["decoding"] and HeldOutScore.model_validate(scores["decoding"]),
    )
    Detector(details, fitted(windows)).save(path)
    if details.simulated:
        doubts.append("The EEG is simulated, so the model says nothing about a brain.")
    shown = {"decoder", "channels", "rate_hz", "threshold", "events", "clips"}
    return {
        "model": str(path),
        "format_version": FORMAT_VERSION,
        "kind": KIND,
        **details.model_dump(include=shown),
        **scores,
        "warnings": [*runs.warnings, *warnings, *dropped, *doubts, *testing.calm_warnings(windows)],
    }


def _held_out(windows: Windows, options: Options) -> tuple[dict[str, Any], list[str]]:
    """Cross-validate the detector. Returns its `decoding` and `detection`, and any warnings."""
    try:
        tested = testing.cross_validate(windows, options)
    except CannotEvaluateError as error:
        doubt = f"The model could not be tested on held-out data: {error}."
        return {"decoding": None, "detection": None}, [doubt]
    doubts = [SAME_CLIP] * (tested.splits.held_out == VIEWING)
    if not tested.evaluation.above_chance:
        doubts.append(
            "On held-out data the detector was not shown to beat chance, so its detections may be "
            "noise. Record more surprises."
        )
    scores = {"decoding": tested.evaluation.as_result(), "detection": asdict(tested.detection)}
    return scores, doubts
