"""`rank`: from a model and recordings to pictures in order, or to scores for frames."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from flipmark.analysis.decoding.model_file import read_model
from flipmark.analysis.decoding.permutation import DRAWS
from flipmark.analysis.erp.design import class_name
from flipmark.analysis.ranking.model import KIND, Details, load_model
from flipmark.analysis.ranking.pictures import Draw, thumbnails
from flipmark.analysis.ranking.report import model_check, ranking_findings
from flipmark.analysis.ranking.runs import Runs, epoched, read_runs
from flipmark.analysis.ranking.scoring import agreement, rank_pictures, score_events
from flipmark.analysis.reading.files import Paths, as_paths, find_frame_logs
from flipmark.analysis.reading.stated.surprises import Stated, read_surprises
from flipmark.analysis.recording import UNNAMED_PARTICIPANT, Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.report.content import Check, Findings
from flipmark.analysis.report.folder import remove_cache_entries, remove_reports_below
from flipmark.analysis.report.output import write_report
from flipmark.analysis.report.sessions.audits import audit_findings
from flipmark.analysis.report.sessions.course import course_findings
from flipmark.analysis.report.sessions.provenance import provenance_findings
from flipmark.analysis.report.sessions.timing import timing_findings
from flipmark.analysis.report.wording import listed
from flipmark.analysis.surprise.detection.detector import KIND as SURPRISE
from flipmark.analysis.surprise.detection.detector import load_detector
from flipmark.analysis.surprise.ranking import rank_frames
from flipmark.errors import InputError
from flipmark.outputs import writable_folder

if TYPE_CHECKING:
    from flipmark.analysis.surprise.copies.clips import Generate


def rank(
    model_path: str | Path,
    paths: Paths,
    out_dir: str | Path,
    *,
    labels: Mapping[str, str] | None = None,
    device: Mapping[str, Any] | None = None,
    stimuli: str | Path | None = None,
    draw: Draw | None = None,
    surprises: Stated | None = None,
    highlight: bool = False,
    generate: "Generate | None" = None,
    progress: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """Score every event; write ranking.csv, events.csv, results.json and report.html in `out_dir`.

    Pictures for the gallery are looked for below `stimuli`; `draw` draws the generated ones.
    Returns the content of results.json. docs/ranking.md describes it.

    A detector of surprises scores frames instead, as docs/surprise.md describes. `highlight` then
    writes copies of the clips, which are below `stimuli` or made by `generate`.
    """
    kind = read_model(Path(model_path), KIND, SURPRISE).kind
    if stimuli is not None and not (str(stimuli).strip() and Path(stimuli).is_dir()):
        raise InputError(
            f"--stimuli is '{stimuli}', which is no folder. Name that of the pictures or clips."
        )
    stimuli_folder = None if stimuli is None else Path(stimuli)
    if kind == SURPRISE:
        detector, folder, paths = (
            load_detector(model_path),
            writable_folder(out_dir),
            as_paths(paths),
        )
        options = Options(
            device=device or {},
            progress=progress or (lambda message: None),
            frame_logs=find_frame_logs(paths),
            surprises=read_surprises(surprises),
        )
        viewed = read_runs(paths, SURPRISE, options)
        outcomes, findings = rank_frames(detector, viewed, options)
        if highlight:
            from flipmark.analysis.surprise.copies.clips import copy_findings  # PyAV is slow.

            copies = copy_findings(
                outcomes, viewed.outlines, folder, stimuli_folder, generate, options.progress
            )
            findings = Findings.joined(findings, copies)
        return _written(folder, Findings.joined(findings, _sessions(viewed.outlines)))
    if highlight or surprises is not None:
        raise InputError(
            f"{model_path} ranks pictures, but --highlight and --surprises are for clips. Leave "
            "them out, or train a model on viewings of clips with surprises."
        )
    model, folder = load_model(Path(model_path)), writable_folder(out_dir)
    codes = {str(code): name for code, name in (labels or model.details.labels).items()}
    options = Options(codes, device or {}, progress=progress or (lambda message: None))
    runs = epoched(read_runs(paths, KIND, options))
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
            partial(thumbnails, recordings=runs.outlines, folder=stimuli_folder, draw=draw),
        ),
        _sessions(runs.outlines),
    )
    if not labels and (inherited := [c for c in codes if (events["label"] == codes[c]).any()]):
        named = listed(f"{code} = {codes[code]}" for code in inherited)
        findings.methods.append(f"Marker codes were named as in training: {named}.")
        if (~events["label"].isin(codes.values())).mean() > 0.5:
            findings.warnings.append(
                f"Marker codes were named as in training ({named}), but most here are others. "
                "If they number the pictures, they are no labels, and the AUC means nothing."
            )
    return _written(folder, findings)


def _written(folder: Path, findings: Findings) -> dict[str, Any]:
    results = write_report(folder, "rank", findings)
    remove_reports_below(folder)  # Of a study that was analysed here before.
    remove_cache_entries(folder)
    return results


def _sessions(outlines: Sequence[Recording]) -> Findings:
    parts = audit_findings, course_findings, timing_findings, provenance_findings
    return Findings.joined(*(part(outlines) for part in parts))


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
