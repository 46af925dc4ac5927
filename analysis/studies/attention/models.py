"""Builds the models that the analysis offers, each with the data that it reads."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from flipmark.analysis.decoding.models import Decoder, decoder_named, needs_long_epochs
from flipmark.analysis.processing.epoch_arrays import microvolts
from flipmark.analysis.studies.attention.pooling import PooledTrials
from flipmark.analysis.studies.attention.runs import FILTER_BANK, TRIAL_S

READ_THE_LOW_PASS = ("cnn-3", "cnn-42", "lstm")  # Berger and Yao's networks get their input.

_FILTER_BANK_C = 0.01
_LEAST_UV = 1e-6


@dataclass(frozen=True, slots=True, eq=False)
class ModelAndData:
    """A decoder, and the data that it is fitted and tested on."""

    decoder: Decoder
    data: NDArray[Any]  # A row for each of the pooled trials.
    longer_by_s: float = 0.0  # How far its data reach beyond the epochs.


def model_named(name: str, pooled: PooledTrials) -> ModelAndData:
    """Build the decoder called `name`, and pick its input: epochs, bands or the low-passed EEG."""
    epochs, signals = pooled.epochs, pooled.signals
    longer_by_s = TRIAL_S - epochs.times_s[-1]
    if name == FILTER_BANK:
        assert signals is not None
        features = np.log(signals.amplitudes_uv.clip(_LEAST_UV)).reshape(len(pooled.trials), -1)
        return ModelAndData(filter_bank_decoder(), features, longer_by_s)
    if name in READ_THE_LOW_PASS:
        assert signals is not None
        times_s = np.arange(signals.low_passed_uv.shape[-1]) / signals.rate_hz
        return ModelAndData(decoder_named(name, times_s), signals.low_passed_uv, longer_by_s)
    if needs_long_epochs(name):
        longer = epochs.for_decoding
        return ModelAndData(decoder_named(name, longer.times), microvolts(longer), longer_by_s)
    return ModelAndData(decoder_named(name, epochs.times_s), epochs.decoder_uv())


def filter_bank_decoder() -> Decoder:
    """Build the logistic regression that classifies the filter bank's log amplitudes."""
    logistic = LogisticRegression(C=_FILTER_BANK_C, class_weight="balanced", max_iter=500)
    return Decoder(
        FILTER_BANK,
        f"logistic regression (L2, C = {_FILTER_BANK_C:g}) on the standardised logarithms of each "
        "band's mean, maximum and range of amplitude",
        make_pipeline(StandardScaler(), logistic),
    )
