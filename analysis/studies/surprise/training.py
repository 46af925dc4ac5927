"""`train`, for viewings of clips with surprises."""

from pathlib import Path
from typing import Any

from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.decoding.model_file import FORMAT_VERSION
from flipmark.analysis.decoding.training_data import HeldOutScore, traces
from flipmark.analysis.registry import Options, PreparedRuns
from flipmark.analysis.studies.surprise.detection.detector import KIND, Details, Detector
from flipmark.analysis.studies.surprise.detection.outcomes import summary
from flipmark.analysis.studies.surprise.detection.splits import VIEWING
from flipmark.analysis.studies.surprise.detection.testing import (
    calm_warnings,
    require_enough,
    tested_on_held_out,
)
from flipmark.analysis.studies.surprise.detection.threshold import choose_threshold, fitted
from flipmark.analysis.studies.surprise.detection.windows import Windows, labelled_windows
from flipmark.analysis.studies.surprise.report.scores import SAME_CLIP
from flipmark.analysis.studies.surprise.viewed import (
    HOW_TO_ANNOTATE,
    NO_VIEWING,
    pooled,
    surprise_counts,
    with_shared_channels,
)
from flipmark.errors import InputError


def train_detector(runs: PreparedRuns, path: Path, options: Options) -> dict[str, Any]:
    viewings, warnings = pooled(runs.contents, options)
    if not viewings:
        raise InputError(f"{NO_VIEWING} Name other recordings.")
    viewings, dropped = with_shared_channels(viewings)
    windows = labelled_windows(viewings)
    try:
        require_enough(windows)
    except CannotEvaluateError as error:
        remedy = "Add more viewings." if any(windows.surprises) else HOW_TO_ANNOTATE
        raise InputError(f"No detector can be fitted: {error}. {remedy}") from error
    scores, doubts = _held_out(windows, options)
    options.progress("Fitting on all viewings")
    details = Details(
        channels=viewings[0].channels,
        rate_hz=viewings[0].rate_hz,
        threshold=choose_threshold(windows),
        events=surprise_counts(viewings),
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
        "warnings": [*runs.warnings, *warnings, *dropped, *doubts, *calm_warnings(windows)],
    }


def _held_out(windows: Windows, options: Options) -> tuple[dict[str, Any], list[str]]:
    try:
        tested = tested_on_held_out(windows, options)
    except CannotEvaluateError as error:
        doubt = f"The model could not be tested on held-out data: {error}."
        return {"decoding": None, "detection": None}, [doubt]
    doubts = [SAME_CLIP] * (tested.splits.held_out == VIEWING)
    if not tested.evaluation.above_chance:
        doubts.append(
            "On held-out data the detector was not shown to beat chance, so its detections may be "
            "noise. Record more surprises."
        )
    scores = {"decoding": tested.evaluation.as_result(), "detection": summary(tested.outcomes)}
    return scores, doubts
