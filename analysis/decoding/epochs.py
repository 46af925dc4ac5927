"""Decodes single trials from their epochs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.decoding.evaluation import Evaluation, evaluate
from flipmark.analysis.decoding.fitting import prefixed
from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.decoding.models import (
    DEFAULT,
    chosen_decoders,
    decoder_named,
    needs_long_epochs,
)
from flipmark.analysis.processing.epoch_arrays import EpochPair, microvolts
from flipmark.events import BUILT_IN_COLUMNS

_OF_THE_RESPONSE = ("trial", "response", "reaction_s", "correct")
_EVENT_COLUMNS = ["participant", "run", "onset", "label", "sequence", "stimulus", "status"]


@dataclass(frozen=True, slots=True, eq=False)
class EpochDecoding:
    """The scores of the decoders. One without a score has the reason in place of an evaluation.

    Attributes
    ----------
    default : Evaluation or str
        That of the decoder that was fixed beforehand.
    events : DataFrame
        A row for each epoch, with its `fold` and the default's held-out `decoder_output`.
    others : dict of str to Evaluation or str
        Those that were asked for beside it.
    """

    default: Evaluation | str
    events: pd.DataFrame
    others: dict[str, Evaluation | str] = field(default_factory=dict)


def decode(
    epochs: EpochPair,
    trials: pd.DataFrame,
    decoders: Sequence[str],
    progress: Callable[[str], None],
    **options: Any,
) -> EpochDecoding:
    """Score the default decoder, and then any `decoders`, on every whole epoch."""
    own = [
        name for name in epochs.events if name in _OF_THE_RESPONSE or name not in BUILT_IN_COLUMNS
    ]
    events = epochs.events[_EVENT_COLUMNS].assign(fold=pd.NA, decoder_output=np.nan)
    events = events.merge(
        epochs.events[own], left_index=True, right_index=True, suffixes=("", "_of_trial")
    )
    if trials["label"].nunique() < 2:
        return EpochDecoding("there is only one kind of event", events)
    whole = trials[epochs.events["is_whole"]]

    def scored(name: str, progress: Callable[[str], None]) -> Evaluation | str:
        """Score one decoder, or say why it cannot be scored."""
        try:  # One decoder that fails must not cost the whole report.
            return score_rows(epochs, whole, name, progress=progress, **options)
        except CannotEvaluateError as error:
            return str(error)

    if isinstance(default := scored(DEFAULT, progress), str):
        return EpochDecoding(default, events)
    events.loc[whole.index, "decoder_output"] = default.outputs
    for number, fold in enumerate(default.folds, start=1):
        events.loc[whole.index[fold.test], "fold"] = number
    others = {}
    for name in chosen_decoders(decoders):
        progress(f"Decoding with {name}")
        others[name] = scored(name, prefixed(progress, name))
    return EpochDecoding(default, events, others)


@dataclass(frozen=True, slots=True, eq=False)
class _RowsOnDemand:
    """Stands for the decoder's input, so that only one fold's share of it is ever in memory."""

    epochs: EpochPair
    rows: NDArray[np.intp]

    def __getitem__(self, places: NDArray[np.intp]) -> NDArray[np.float32]:
        """Return the input of some of its rows."""
        return self.epochs.decoder_uv(self.rows[places])


def score_rows(
    epochs: EpochPair, trials: pd.DataFrame, name: str = DEFAULT, **options: Any
) -> Evaluation:
    """Evaluate a decoder on the whole epochs whose row numbers are the index of `trials`.

    `options` are those of `evaluate`, and its CannotEvaluateError is passed on.
    """
    data_uv: Any
    if name == DEFAULT:
        data_uv, times_s = _RowsOnDemand(epochs, trials.index.to_numpy()), epochs.times_s
    elif not needs_long_epochs(name):
        data_uv, times_s = epochs.decoder_uv(trials.index), epochs.times_s
    else:
        data_uv, times_s = microvolts(epochs.for_decoding, trials.index), epochs.for_decoding.times
        trials = trials.assign(end_s=trials["end_s"] + times_s[-1] - epochs.times_s[-1])
    return evaluate(decoder_named(name, times_s), data_uv, trials, **options)
