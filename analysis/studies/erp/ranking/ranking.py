"""`rank`: from a model and recordings to pictures in order, or to scores for frames."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from flipmark.analysis.processing.design import class_name
from flipmark.analysis.reading.recording import UNNAMED_PARTICIPANT
from flipmark.analysis.reading.stimulus_files import StimulusSources
from flipmark.analysis.registry import Options, PreparedRuns
from flipmark.analysis.report.content import Check, Findings
from flipmark.analysis.report.decoding import model_check
from flipmark.analysis.report.sessions.findings import recording_findings
from flipmark.analysis.statistics.permutation import DRAWS
from flipmark.analysis.studies.erp.ranking.model import KIND, Details, load_model
from flipmark.analysis.studies.erp.ranking.pictures import thumbnails
from flipmark.analysis.studies.erp.ranking.report import ranking_findings
from flipmark.analysis.studies.erp.ranking.runs import Runs, epoched
from flipmark.analysis.studies.erp.ranking.scoring import agreement, rank_pictures, score_events
from flipmark.errors import InputError
from flipmark.wording import listed


def rank_recordings(
    model_path: Path,
    read: Callable[[Options], PreparedRuns],
    folder: Path,
    sources: StimulusSources,
    options: Options,
) -> Findings:
    """Score every event with a stored model, and order the pictures by their scores."""
    if sources.highlight or options.stated:
        raise InputError(
            f"{model_path} ranks pictures, but --highlight and --surprises are for clips. Leave "
            "them out, or train a model on viewings of clips with surprises."
        )
    model, labels = load_model(model_path), options.labels
    codes = labels or model.details.labels
    runs = epoched(read(replace(options, labels=codes)))
    events, warnings = score_events(model, runs)
    if labels:
        warnings += _label_warnings(codes, events, model.details)

    options.progress("Writing the report")
    findings = Findings.joined(
        _model_findings(model.details, events, runs),
        Findings(warnings=[*runs.warnings, *warnings]),
        ranking_findings(
            rank_pictures(events),
            events,
            model.details.classes[-1],
            agreement(model, events),
            partial(thumbnails, recordings=runs.outlines, folder=sources.folder, draw=sources.draw),
        ),
        recording_findings(runs.outlines),
    )
    if not labels and (inherited := [c for c in codes if (events["label"] == codes[c]).any()]):
        named = listed(f"{code} = {codes[code]}" for code in inherited)
        findings.methods.append(f"Marker codes were named as in training: {named}.")
        if (~events["label"].isin(codes.values())).mean() > 0.5:
            findings.warnings.append(
                f"Marker codes were named as in training ({named}), but most here are others. "
                "If they number the pictures, they are no labels, and the AUC means nothing."
            )
    return findings


def _label_warnings(codes: Mapping[str, str], events: pd.DataFrame, model: Details) -> list[str]:
    if not events["label"].isin(codes.values()).any():
        raise InputError(
            f"--labels names the markers {listed(codes)}, but the recording has only "
            f"{listed(events['label'].unique())}. Name some of those."
        )
    unknown = [name for name in codes.values() if class_name(name) not in model.classes]
    text = f"The model knows {listed(model.classes)}, so no AUC counts {listed(unknown)}."
    return [text] if unknown else []


def _model_findings(model: Details, events: pd.DataFrame, runs: Runs) -> Findings:
    seen_runs = events.loc[events["seen_in_training"], "run"].unique()
    seen = [runs.epochs[number - 1].file_name for number in seen_runs]
    new_data = Check("New data", not seen, "None of these files was among the training files.")
    warnings = []
    if seen:
        new_data = Check("New data", False, "The model has seen some or all of these events.")
        rest = "" if events["seen_in_training"].all() else " They are left out of the AUC."
        warnings.append(
            f"THE MODEL WAS TRAINED ON {listed(seen)}. It has seen those events with their labels, "
            f"so their order proves nothing.{rest}"
        )
    people = [who for who in events["participant"].unique() if who != UNNAMED_PARTICIPANT]
    if model.participants and (others := [p for p in people if p not in model.participants]):
        warnings.append(
            f"The model was trained on participant {listed(model.participants)}, not on "
            f"{listed(others)}. Another person's model usually ranks worse."
        )
    counts = listed(f"{count:,} {label}" for label, count in model.events.items())
    (low_hz, high_hz), (start_s, end_s) = model.band_hz, model.window_s
    shown = model.model_dump(mode="json", exclude={"traces"})
    return Findings(
        notices=["The model was trained on simulated EEG."] if model.simulated else [],
        warnings=warnings,
        checks=[model_check(model.decoding, "the order"), new_data],
        methods=[
            f"EEG from {listed(model.channels, 32)} at {model.rate_hz:g} Hz was band-pass filtered "
            f"({low_hz:g}–{high_hz:g} Hz) and cut into epochs from {-start_s * 1e3:g} ms before "
            f"each onset to {end_s * 1e3:g} ms after it. Each was scored, with no rejection, by "
            f"the {model.decoder} decoder as fitted beforehand on {counts} events, and pictures "
            f"were ranked by their mean score. Any p-value is from {DRAWS} label permutations."
        ],
        results={"model": {"kind": KIND, **shown}, "seen_in_training": seen},
    )
