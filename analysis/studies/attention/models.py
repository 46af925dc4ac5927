"""The models that the analysis offers, each with what it reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from flipmark.analysis.decoding.models import (
    DEFAULT,
    Decoder,
    chosen_decoders,
    decoder_named,
    default_erp_decoder,
    needs_long_epochs,
)
from flipmark.analysis.processing.epoch_arrays import microvolts
from flipmark.analysis.studies.attention.runs import TRIAL_S
from flipmark.analysis.studies.attention.study import Study

FILTER_BANK = "filter-bank"
READ_THE_LOW_PASS = ("cnn-3", "cnn-42", "lstm")  # The study's networks get the study's input.

_FILTER_BANK_C = 0.01
_LEAST_UV = 1e-6


@dataclass(frozen=True, slots=True, eq=False)
class Model:
    decoder: Decoder
    data: NDArray[Any]  # A row for each trial of the study.
    longer_by_s: float = 0.0  # How far its data reach beyond the epochs.


def chosen_models(names: Sequence[str]) -> list[str]:
    """List the models that `names` asks for beside the default."""
    return chosen_decoders(names, [FILTER_BANK])


def model_named(name: str, study: Study) -> Model:
    epochs, signals = study.epochs, study.signals
    if name == DEFAULT:
        return Model(default_erp_decoder(epochs.times_s), epochs.decoder_uv())
    assert signals is not None
    longer_by_s = TRIAL_S - epochs.times_s[-1]
    if name == FILTER_BANK:
        features = np.log(np.maximum(signals.amplitudes_uv, _LEAST_UV))
        return Model(filter_bank_decoder(), features.reshape(len(features), -1), longer_by_s)
    if name in READ_THE_LOW_PASS:
        times_s = np.arange(signals.low_passed_uv.shape[-1]) / signals.rate_hz
        return Model(decoder_named(name, times_s), signals.low_passed_uv, longer_by_s)
    if needs_long_epochs(name):
        longer = epochs.for_decoding
        return Model(decoder_named(name, longer.times), microvolts(longer), longer_by_s)
    return Model(decoder_named(name, epochs.times_s), epochs.decoder_uv())


def filter_bank_decoder() -> Decoder:
    logistic = LogisticRegression(C=_FILTER_BANK_C, class_weight="balanced", max_iter=500)
    return Decoder(
        FILTER_BANK,
        f"logistic regression (L2, C = {_FILTER_BANK_C:g}) on the standardised logarithms of each "
        "band's mean, maximum and range of amplitude",
        make_pipeline(StandardScaler(), logistic),
    )
