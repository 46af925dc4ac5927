"""Single-trial decoding of the epochs."""

import numpy as np
import pandas as pd

from flipmark.analysis.decoding.evaluation import Evaluation, evaluate
from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.decoding.models import (
    chosen_decoders,
    decoder_named,
    default_erp_decoder,
    needs_long_epochs,
)
from flipmark.analysis.erp.design import Conditions
from flipmark.analysis.erp.epochs import Epochs
from flipmark.analysis.registry import Options
from flipmark.analysis.report.comparison import comparison_findings
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.decoding import decoding_findings, no_decoding

_EVENT_COLUMNS = ["participant", "run", "onset", "label", "sequence", "stimulus", "status"]


def decode(
    epochs: Epochs, trials: pd.DataFrame, conditions: Conditions, options: Options
) -> tuple[Findings, pd.DataFrame]:
    """The findings, and the events with the decoder's outputs."""
    others = chosen_decoders(options.decoders)
    events = epochs.events[_EVENT_COLUMNS].assign(fold=pd.NA, decoder_output=np.nan)
    if len(conditions.classes) < 2:
        return no_decoding("there is only one kind of event"), events
    rows = np.flatnonzero(epochs.events["is_whole"])
    try:
        evaluation = evaluate(
            default_erp_decoder(epochs.times_s),
            epochs.decoder_uv[rows],
            trials.iloc[rows],
            permutations=options.permutations,
            jobs=options.jobs,
            progress=options.progress,
        )
    except CannotEvaluateError as error:
        return no_decoding(str(error)), events
    events.loc[rows, "decoder_output"] = evaluation.outputs
    for number, fold in enumerate(evaluation.folds, start=1):
        events.loc[rows[fold.test], "fold"] = number
    findings = decoding_findings(evaluation, trials["label"].iloc[rows].tolist())
    findings.results["decoding"]["classes"] = conditions.classes
    if options.decoders:
        scored = trials.iloc[rows].set_axis(rows)
        outcomes = {name: _beside_the_default(name, epochs, scored, options) for name in others}
        comparison = comparison_findings(evaluation, outcomes, epochs.channels)
        findings = Findings.joined(findings, comparison)
    return findings, events


def score_rows(epochs: Epochs, trials: pd.DataFrame, options: Options) -> Evaluation:
    """The default decoder on those epochs whose row numbers are the index of `trials`.

    Raises CannotEvaluateError. Every row must be whole.
    """
    decoder = default_erp_decoder(epochs.times_s)
    return evaluate(decoder, epochs.decoder_uv[trials.index], trials, jobs=options.jobs)


def _beside_the_default(
    name: str, epochs: Epochs, trials: pd.DataFrame, options: Options
) -> Evaluation | str:
    """Its evaluation, or why it has none: one that fails must not cost the whole report."""
    options.progress(f"Decoding with {name}")
    data_uv, times_s = epochs.decoder_uv[trials.index], epochs.times_s
    if needs_long_epochs(name):
        added_s = (times_s[1] - times_s[0]) * np.arange(1, epochs.tail_uv.shape[-1] + 1)
        data_uv = np.concatenate([data_uv, epochs.tail_uv[trials.index]], axis=-1)
        times_s = np.concatenate([times_s, times_s[-1] + added_s])
        trials = trials.assign(end_s=trials["end_s"] + added_s[-1])
    try:
        return evaluate(
            decoder_named(name, times_s),
            data_uv,
            trials,
            permutations=options.permutations,
            jobs=options.jobs,
            progress=lambda message: options.progress(f"{name}: {message}"),
        )
    except CannotEvaluateError as error:
        return str(error)
