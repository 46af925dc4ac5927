"""`rank`, with a detector: a score for every frame of other viewings."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.decoding.metrics import score_of
from flipmark.analysis.decoding.training_data import was_seen
from flipmark.analysis.reading.stimulus_files import StimulusSources
from flipmark.analysis.registry import Options, PreparedRuns
from flipmark.analysis.report.content import Check, Findings, Table
from flipmark.analysis.report.decoding import model_check
from flipmark.analysis.report.sessions.findings import recording_findings
from flipmark.analysis.studies.surprise.detection.detector import KIND, Detector, load_detector
from flipmark.analysis.studies.surprise.detection.outcomes import Outcome, outcome_of, summary
from flipmark.analysis.studies.surprise.detection.windows import labelled_windows
from flipmark.analysis.studies.surprise.report.detections import (
    RULE,
    detection_findings,
    detection_statement,
)
from flipmark.analysis.studies.surprise.report.frames import stacked
from flipmark.analysis.studies.surprise.viewed import NO_VIEWING, Viewed, pooled, surprise_counts
from flipmark.errors import InputError
from flipmark.wording import counted, listed


def rank_viewings(
    model_path: Path,
    read: Callable[[Options], PreparedRuns],
    folder: Path,
    sources: StimulusSources,
    options: Options,
) -> Findings:
    """Score every frame with a stored detector, and write any highlighted copies of the clips."""
    detector, runs = load_detector(model_path), read(options)
    outcomes, findings = rank_frames(detector, runs, options)
    if sources.highlight:
        from flipmark.analysis.studies.surprise.copies.clips import copy_findings  # PyAV is slow.

        copies = copy_findings(
            outcomes, runs.outlines, folder, sources.folder, sources.generate, options.progress
        )
        findings = Findings.joined(findings, copies)
    return Findings.joined(findings, recording_findings(runs.outlines))


def rank_frames(
    detector: Detector, runs: PreparedRuns, options: Options
) -> tuple[list[Outcome], Findings]:
    viewings, warnings = pooled(runs.contents, options)
    if not viewings:
        raise InputError(
            f"{NO_VIEWING} This model scores the frames of clips: name their viewings."
        )
    for each in viewings:
        detector.check_fit(each.file.name, each.channels, each.rate_hz)
    viewings = [each.with_channels(detector.channels) for each in viewings]
    outcomes = [outcome_of(each, detector.stream, detector.threshold) for each in viewings]
    known = set(detector.details.traces)
    seen = [each.runs[0].path for each in runs.outlines if was_seen(each, known)]
    new = [each for each in outcomes if each.viewed.file not in seen]

    frames = detection_findings(outcomes, "Each viewing")
    samples = [pd.DataFrame({"onset_s": o.times_s, "score": o.scores}) for o in outcomes]
    frames.sections[0].tables.append(Table("sample_scores", stacked(viewings, samples)))
    count = sum(len(each.detections_s) for each in outcomes)
    opening = Findings(
        title="Surprises detected",
        headline=f"{counted(count, 'detection')} in {counted(len(outcomes), 'viewing')}.",
        warnings=[*runs.warnings, *warnings],
        results={
            "events": surprise_counts(viewings),
            "viewings": len(viewings),
            "detections": count,
        },
    )
    return outcomes, Findings.joined(
        opening,
        _model_findings(detector, viewings, [path.name for path in seen]),
        _against_annotations(detector, new or outcomes, optimistic=not new),
        frames,
    )


def _against_annotations(
    detector: Detector, outcomes: Sequence[Outcome], *, optimistic: bool
) -> Findings:
    found = summary(outcomes) | {"optimistic": optimistic}
    if not found["surprises"]:
        text = "No frame is annotated as a surprise, so the detections cannot be judged."
        return Findings(statements=[text])
    statements = ["On training data, so too high: " * optimistic + detection_statement(found)]
    results: dict[str, Any] = {"detection": found}
    windows = labelled_windows([each.viewed for each in outcomes])
    if len(np.unique(labels := windows.trials["label"].to_numpy())) == 2:
        auc = float(score_of(labels, detector.model.decision_function(windows.data_uv), 2))
        statements.append(f"Windows with and without a surprise: AUC {auc:.2f} (chance 0.50).")
        results["decoding"] = {
            "model": detector.details.decoder,
            "held_out": "nothing" if optimistic else "run",
            "metric": "auc",
            "score": auc,
            "chance": 0.5,
            "p_value": None,
            "optimistic": optimistic,
        }
    return Findings(statements=statements, results=results)


def _was_trained_on(viewed: Viewed, detector: Detector) -> bool:
    """A frame log has no hash, but may name its clip."""
    if viewed.sha256:
        return viewed.sha256 in detector.details.clip_hashes
    return viewed.is_named and viewed.viewing.clip in detector.details.clips


def _model_findings(detector: Detector, viewings: Sequence[Viewed], seen: list[str]) -> Findings:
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
            RULE,
        ],
        results={"model": {"kind": KIND, **shown}, "seen_in_training": seen},
    )
