"""Makes the report of `rank` for a detector."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from flipmark.analysis.reading.stimulus_files import StimulusSources
from flipmark.analysis.registry import Options, PreparedRuns
from flipmark.analysis.report.content import Check, Findings, Table
from flipmark.analysis.report.decoding import model_check
from flipmark.analysis.report.sessions.findings import recording_findings
from flipmark.analysis.studies.surprise.detection.detector import KIND, Detector, load_detector
from flipmark.analysis.studies.surprise.ranking import DetectorResults, apply_detector
from flipmark.analysis.studies.surprise.report import detections
from flipmark.analysis.studies.surprise.viewed import ViewingEeg, stacked, surprise_counts
from flipmark.wording import counted, listed


def rank_viewings(
    model_path: Path,
    read: Callable[[Options], PreparedRuns],
    folder: Path,
    sources: StimulusSources,
    options: Options,
) -> Findings:
    """Apply a stored detector, describe its results, and write any highlighted copies."""
    detector, runs = load_detector(model_path), read(options)
    results = apply_detector(detector, runs, options)
    parts = _findings(detector, results)
    if sources.highlight:
        from flipmark.analysis.studies.surprise.copies.clips import copy_findings  # PyAV is slow.

        parts.append(copy_findings(results.viewings, runs.outlines, folder, sources, options))
    return Findings.joined(*parts, recording_findings(runs.outlines))


def _findings(detector: Detector, results: DetectorResults) -> list[Findings]:
    """Describe the model, its scores and its detections, in the report's order."""
    scored, viewings = results.viewings, [each.viewed for each in results.viewings]
    frames = detections.detection_findings(scored, "Each viewing")
    samples = [pd.DataFrame({"onset_s": each.times_s, "score": each.scores}) for each in scored]
    frames.sections[0].tables.append(Table("sample_scores", stacked(viewings, samples)))
    count, events = sum(len(each.detections_s) for each in scored), surprise_counts(viewings)
    opening = Findings(
        title="Surprises detected",
        headline=f"{counted(count, 'detection')} in {counted(len(scored), 'viewing')}.",
        warnings=results.warnings,
        results={"events": events, "viewings": len(viewings), "detections": count},
    )
    model = _model_findings(detector, viewings, results.seen)
    return [opening, model, _score_findings(detector, results), frames]


def _score_findings(detector: Detector, results: DetectorResults) -> Findings:
    """Say how the detections compare with the annotated surprises."""
    found, auc, optimistic = results.detection, results.auc, results.is_optimistic
    if not found.surprises:
        text = "No frame is annotated as a surprise, so the detections cannot be judged."
        return Findings(statements=[text])
    said = ["On training data, so too high: " * optimistic + detections.detection_statement(found)]
    scores = {"detection": asdict(found) | {"optimistic": optimistic}}
    if auc is not None:
        said.append(f"Windows with and without a surprise: AUC {auc:.2f} (chance 0.50).")
        scores["decoding"] = {
            "model": detector.details.decoder,
            "held_out": "nothing" if optimistic else "run",
            "metric": "auc",
            "score": auc,
            "chance": 0.5,
            "p_value": None,
            "optimistic": optimistic,
        }
    return Findings(statements=said, results=scores)


def _was_trained_on(viewed: ViewingEeg, detector: Detector) -> bool:
    """Tell whether the detector was trained on this viewing's clip.

    A frame log has no hash, but may name its clip.
    """
    if viewed.sha256:
        return viewed.sha256 in detector.details.clip_hashes
    return viewed.is_named and viewed.viewing.clip in detector.details.clips


def _model_findings(
    detector: Detector, viewings: Sequence[ViewingEeg], seen: list[str]
) -> Findings:
    """Describe the model, and warn where its training data overlap or differ from these."""
    model, warnings = detector.details, []
    new_data = Check("New data", True, "None of these files was among the training files.")
    if seen:
        new_data = Check("New data", False, "The model has seen some or all of these viewings.")
        warnings.append(
            f"THE MODEL WAS TRAINED ON {listed(seen)}, so detections there prove nothing. They "
            "count in the figures only if there is no other file."
        )
    elif clips := {v.viewing.clip for v in viewings if _was_trained_on(v, detector)}:
        warnings.append(
            f"The model was trained on other viewings of {listed(sorted(clips))}, so the figures "
            "may not hold for new clips."
        )
    people = {each.participant for each in viewings if each.participant}
    if model.participants and (others := sorted(people - {*model.participants})):
        warnings.append(
            f"The model was trained on participant {listed(model.participants)}, not on "
            f"{listed(others)}. Another person's model usually detects less."
        )
    if bad := [name for name in model.channels if any(name in v.bad_channels for v in viewings)]:
        warnings.append(f"The model uses {listed(bad)}, which the operator marked as bad.")
    shown = model.model_dump(mode="json", exclude={"traces", "clip_hashes"})
    return Findings(
        notices=["The model was trained on simulated EEG."] * model.simulated,
        warnings=warnings,
        checks=[model_check(model.decoding, "the detections"), new_data],
        methods=[
            f"EEG from {listed(model.channels, 32)} at {model.rate_hz:g} Hz was scored by a causal "
            f"matched filter of {model.window_s:g} s, whose weights and threshold "
            f"({model.threshold:.2f}) were fitted beforehand on "
            f"{counted(sum(model.events.values()), 'surprise')}.",
            detections.RULE,
        ],
        results={"model": {"kind": KIND, **shown}, "seen_in_training": seen},
    )
