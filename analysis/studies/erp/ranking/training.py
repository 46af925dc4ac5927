"""Fits a model on labelled recordings and saves it, for `flipmark train`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.decoding.epochs import score_rows
from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.decoding.folds import MIN_TRIALS_A_CLASS, CannotEvaluateError
from flipmark.analysis.decoding.model_file import FORMAT_VERSION
from flipmark.analysis.decoding.models import default_erp_decoder
from flipmark.analysis.decoding.training_data import HeldOutScore, traces
from flipmark.analysis.processing.design import Conditions, choose_conditions, decoding_table
from flipmark.analysis.processing.epoch_arrays import EpochPair
from flipmark.analysis.processing.epochs import WINDOW_S, pool
from flipmark.analysis.processing.filtering import DECODING_BAND_HZ
from flipmark.analysis.reading.identity import task_names
from flipmark.analysis.reading.recording import UNNAMED_PARTICIPANT
from flipmark.analysis.registry import Options, PreparedRuns
from flipmark.analysis.studies.erp.ranking.model import KIND, ErpModel, ErpModelDetails
from flipmark.analysis.studies.erp.ranking.runs import epochs_of
from flipmark.errors import InputError
from flipmark.wording import counted, listed


def train_decoder(prepared: PreparedRuns, path: Path, options: Options) -> dict[str, Any]:
    """Fit the default decoder on every whole epoch, save it, and return its description."""
    runs, codes = epochs_of(prepared), dict(options.labels)
    conditions = choose_conditions(runs, codes)
    epochs, dropped = pool(runs, conditions.labels)
    trials = decoding_table(epochs.events, conditions)[epochs.events["is_whole"]]
    _require_enough_epochs(trials, conditions)

    options.progress("Scoring on held-out data")
    evaluation, warnings = _held_out_score(epochs, trials, options)
    decoding = evaluation.as_result() if evaluation else None
    options.progress("Fitting on all events")
    decoder = default_erp_decoder(epochs.times_s)
    estimator = decoder.estimator.fit(epochs.decoder_uv(trials.index), trials["label"].to_numpy())
    details = ErpModelDetails(
        decoder=decoder.name,
        channels=epochs.channels,
        rate_hz=next(run.rate_hz for run in runs if len(run.epochs.events)),
        epoch_rate_hz=estimator.rate_hz,
        band_hz=DECODING_BAND_HZ,
        window_s=WINDOW_S,
        classes=conditions.classes,
        labels=codes,
        events=conditions.counts,
        participants=[who for who in trials["participant"].unique() if who != UNNAMED_PARTICIPANT],
        simulated=any(outline.runs[0].simulated for outline in prepared.outlines),
        traces=sorted(trace for outline in prepared.outlines for trace in traces(outline)),
        decoding=HeldOutScore.model_validate(decoding) if decoding else None,
    )
    ErpModel(details, estimator).save(path)
    if len(tasks := task_names([each.runs[0] for each in prepared.outlines])) > 1:
        warnings.append(f"One model was fitted on the tasks {listed(tasks)} together.")
    if details.simulated:
        warnings.append("The EEG is simulated, so the model says nothing about a brain.")
    return {
        "model": str(path),
        "format_version": FORMAT_VERSION,
        "kind": KIND,
        **details.model_dump(include={"decoder", "channels", "rate_hz", "classes", "events"}),
        "decoding": decoding,
        "warnings": [*prepared.warnings, *conditions.warnings, *dropped, *warnings],
    }


def _require_enough_epochs(trials: pd.DataFrame, conditions: Conditions) -> None:
    """Raise an InputError unless there are two classes or more, each with enough epochs."""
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


def _held_out_score(
    epochs: EpochPair, trials: pd.DataFrame, options: Options
) -> tuple[Evaluation | None, list[str]]:
    """Score the decoder on held-out data, if that is possible, and warn of a doubtful score."""
    warnings = []
    if len(people := trials["participant"].unique()) > 1:
        warnings.append(
            f"One model was fitted on the participants {listed(people)}, but the held-out score "
            "is that of a model for each. A participant's own model usually ranks better."
        )
    try:
        evaluation = score_rows(epochs, trials, jobs=options.jobs)
    except CannotEvaluateError as error:
        return None, [*warnings, f"The model could not be tested on held-out data: {error}."]
    if not evaluation.above_chance:
        warnings.append(
            "On held-out data the decoder was not shown to beat chance, so its rankings may be "
            "noise. Record more targets."
        )
    return evaluation, warnings
