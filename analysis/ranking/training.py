"""`train`: from labelled recordings to a model file."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.decoding.folds import MIN_TRIALS_A_CLASS, CannotEvaluateError
from flipmark.analysis.decoding.model_file import FORMAT_VERSION, vacant_path
from flipmark.analysis.decoding.models import default_erp_decoder
from flipmark.analysis.erp.decoding import score_rows
from flipmark.analysis.erp.design import Conditions, choose_conditions, trial_table
from flipmark.analysis.erp.epochs import WINDOW_S, Epochs, pool
from flipmark.analysis.processing.filtering import DECODING_BAND_HZ
from flipmark.analysis.ranking.model import KIND, Details, ErpModel, HeldOutScore
from flipmark.analysis.ranking.runs import epoched, read_runs, traces
from flipmark.analysis.reading.files import Paths, as_paths, find_frame_logs
from flipmark.analysis.reading.identity import task_key
from flipmark.analysis.reading.stated.surprises import Stated, read_surprises
from flipmark.analysis.recording import UNNAMED_PARTICIPANT
from flipmark.analysis.registry import Options
from flipmark.analysis.report.wording import counted, listed
from flipmark.analysis.surprise.detection.detector import KIND as SURPRISE
from flipmark.analysis.surprise.training import train_detector
from flipmark.errors import InputError


def train(
    paths: Paths,
    out_path: str | Path,
    *,
    labels: Mapping[str, str] | None = None,
    device: Mapping[str, Any] | None = None,
    surprises: Stated | None = None,
    progress: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """Fit the default decoder on every event of these files or folders, and write it to a new file.

    Viewings of clips give a detector of surprises, as docs/surprise.md describes.
    Returns what `flipmark train --json` prints, which docs/ranking.md describes.
    """
    path = vacant_path(out_path)
    codes = {str(code): name for code, name in (labels or {}).items()}
    paths = as_paths(paths)
    options = Options(
        codes,
        device or {},
        progress=progress or (lambda message: None),
        frame_logs=find_frame_logs(paths),
        surprises=read_surprises(surprises),
    )
    prepared = read_runs(paths, SURPRISE if options.surprises else _kind_for, options)
    if prepared.analysis == SURPRISE:
        return train_detector(prepared, path, options)
    runs = epoched(prepared)
    conditions = choose_conditions(runs.epochs, codes)
    epochs, dropped = pool(runs.epochs, conditions.labels)
    trials = trial_table(epochs.events, conditions)[epochs.events["is_whole"]]
    _check_enough(trials, conditions)

    options.progress("Scoring on held-out data")
    decoding, doubts = _held_out(epochs, trials, options)
    options.progress("Fitting on all events")
    decoder = default_erp_decoder(epochs.times_s)
    estimator = decoder.estimator.fit(epochs.decoder_uv[trials.index], trials["label"].to_numpy())
    details = Details(
        decoder=decoder.name,
        channels=epochs.channels,
        rate_hz=next(run.rate_hz for run in runs.epochs if len(run.epochs.events)),
        epoch_rate_hz=estimator.rate_hz,
        band_hz=DECODING_BAND_HZ,
        window_s=WINDOW_S,
        classes=conditions.classes,
        labels=codes,
        events=conditions.counts,
        participants=[who for who in trials["participant"].unique() if who != UNNAMED_PARTICIPANT],
        simulated=any(outline.runs[0].simulated for outline in runs.outlines),
        traces=sorted(trace for outline in runs.outlines for trace in traces(outline)),
        decoding=HeldOutScore.model_validate(decoding) if decoding else None,
    )
    ErpModel(details, estimator).save(path)
    tasks = {task_key(run.task): run.task for each in runs.outlines if (run := each.runs[0]).task}
    if len(tasks) > 1:
        doubts.append(f"One model was fitted on the tasks {listed(tasks.values())} together.")
    if details.simulated:
        doubts.append("The EEG is simulated, so the model says nothing about a brain.")
    return {
        "model": str(path),
        "format_version": FORMAT_VERSION,
        "kind": KIND,
        **details.model_dump(include={"decoder", "channels", "rate_hz", "classes", "events"}),
        "decoding": decoding,
        "warnings": [*runs.warnings, *conditions.warnings, *dropped, *doubts],
    }


def _kind_for(analysis: str) -> str:
    """Clips without a surprise are examples of calm."""
    return SURPRISE if analysis in (SURPRISE, "arousal") else KIND


def _check_enough(trials: pd.DataFrame, conditions: Conditions) -> None:
    if len(conditions.classes) < 2:
        raise InputError(
            f"Every event is '{conditions.classes[0]}', so there is nothing to tell apart. Train "
            "on a session with targets, such as rsvp-calibration, and give this one to `rank`."
        )
    counts = np.bincount(trials["label"], minlength=len(conditions.classes))
    if counts.min() < MIN_TRIALS_A_CLASS:
        raise InputError(
            f"'{conditions.classes[counts.argmin()]}' has {counted(counts.min(), 'whole epoch')}, "
            f"and a model needs at least {MIN_TRIALS_A_CLASS}. Add more runs."
        )


def _held_out(
    epochs: Epochs, trials: pd.DataFrame, options: Options
) -> tuple[dict[str, Any] | None, list[str]]:
    doubts = []
    if len(people := trials["participant"].unique()) > 1:
        doubts.append(
            f"One model was fitted on the participants {listed(people)}, but the held-out score "
            "is that of a model for each. A participant's own model usually ranks better."
        )
    try:
        evaluation = score_rows(epochs, trials, options)
    except CannotEvaluateError as error:
        return None, [*doubts, f"The model could not be tested on held-out data: {error}."]
    if not evaluation.above_chance:
        doubts.append(
            "On held-out data the decoder was not shown to beat chance, so its rankings may be "
            "noise. Record more targets."
        )
    return evaluation.as_result(), doubts
