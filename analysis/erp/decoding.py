"""Single-trial decoding of the epochs."""

import numpy as np
import pandas as pd

from flipmark.analysis.decoding.evaluation import Evaluation, evaluate
from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.decoding.models import default_erp_decoder
from flipmark.analysis.erp.design import Conditions
from flipmark.analysis.erp.epochs import EDGE, Epochs
from flipmark.analysis.registry import Options
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.decoding import decoding_findings, no_decoding

_EVENT_COLUMNS = ["participant", "run", "onset", "label", "sequence", "stimulus", "status"]


def decode(
    epochs: Epochs, trials: pd.DataFrame, conditions: Conditions, options: Options
) -> tuple[Findings, pd.DataFrame, dict[object, float]]:
    """The findings, the events with the decoder's outputs, and each participant's score."""
    events = epochs.events[_EVENT_COLUMNS].assign(fold=pd.NA, decoder_output=np.nan)
    if len(conditions.classes) < 2:
        return no_decoding("there is only one kind of event"), events, {}
    rows = np.flatnonzero(events["status"] != EDGE)
    try:
        evaluation = evaluate(
            default_erp_decoder(len(epochs.channels)),
            epochs.data_uv[rows],
            trials.iloc[rows],
            permutations=options.permutations,
            jobs=options.jobs,
            progress=options.progress,
        )
    except CannotEvaluateError as error:
        return no_decoding(str(error)), events, {}
    events.loc[rows, "decoder_output"] = evaluation.outputs
    for number, fold in enumerate(evaluation.folds, start=1):
        events.loc[rows[fold.test], "fold"] = number
    findings = decoding_findings(evaluation, trials["label"].iloc[rows].tolist())
    findings.results["decoding"]["classes"] = conditions.classes
    return findings, events, evaluation.participant_scores


def score_rows(epochs: Epochs, trials: pd.DataFrame, options: Options) -> Evaluation:
    """The default decoder on those epochs whose row numbers are the index of `trials`.

    Raises CannotEvaluateError. No row may have the status EDGE.
    """
    decoder = default_erp_decoder(len(epochs.channels))
    return evaluate(decoder, epochs.data_uv[trials.index], trials, jobs=options.jobs)
