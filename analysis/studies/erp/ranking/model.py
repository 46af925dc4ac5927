"""The model of the kind `erp`: the default decoder, and what it was fitted on."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field
from scipy.special import logsumexp

from flipmark.analysis.decoding.estimators.ensemble import ErpEnsemble
from flipmark.analysis.decoding.estimators.signals import Floats
from flipmark.analysis.decoding.model_file import (
    StoredModel,
    checked_details,
    damaged,
    read_model,
    write_model,
)
from flipmark.analysis.decoding.models import DEFAULT
from flipmark.analysis.decoding.training_data import HeldOutScore, check_device
from flipmark.analysis.processing.epochs import WINDOW_S
from flipmark.analysis.processing.filtering import DECODING_BAND_HZ
from flipmark.errors import InputError
from flipmark.wording import listed

KIND = "erp"
_ARRAYS = (
    *("limits", "spatial", "templates", "offsets", "leading"),
    *("prototypes", "bands", "references", "coef", "intercept"),
)


class Details(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    decoder: str
    channels: list[str] = Field(min_length=1)
    rate_hz: float = Field(gt=0)  # Of the recordings.
    epoch_rate_hz: float = Field(ge=32, le=1000)
    band_hz: tuple[float, float]
    window_s: tuple[float, float]
    classes: list[str] = Field(min_length=2)  # Scores are evidence for the last.
    labels: dict[str, str]  # Marker code → name, as `train` was given them.
    events: dict[str, int]
    participants: list[str]
    simulated: bool
    traces: list[str]  # Of the training runs.
    decoding: HeldOutScore | None


@dataclass(frozen=True, slots=True, eq=False)
class ErpModel:
    details: Details
    estimator: ErpEnsemble

    def scores(self, epochs_uv: NDArray[Any]) -> Floats:
        """For each epoch, the evidence for the last class against the others."""
        evidence = self.estimator.evidence(epochs_uv)
        return evidence[:, -1] - logsumexp(evidence[:, :-1], axis=1)

    def check_fit(self, file_name: str, channels: list[str], rate_hz: float) -> None:
        check_device(file_name, channels, rate_hz, self.details.channels, self.details.rate_hz)

    def save(self, path: Path) -> None:
        arrays = {name: getattr(self.estimator, f"{name}_") for name in _ARRAYS}
        write_model(path, StoredModel(KIND, self.details.model_dump(mode="json"), arrays))


def load_model(path: Path) -> ErpModel:
    stored = read_model(path, KIND)
    details = checked_details(stored, Details, path)
    if (details.decoder, details.band_hz, details.window_s) != (
        DEFAULT,
        DECODING_BAND_HZ,
        WINDOW_S,
    ):
        raise InputError(
            f"The model {path} has a decoder ({details.decoder!r}) or epochs that this flipmark "
            "does not know. Update flipmark, or train the model again."
        )
    if missing := [name for name in _ARRAYS if name not in stored.arrays]:
        raise damaged(path, f"it lacks {listed(missing)}")
    estimator = ErpEnsemble(details.epoch_rate_hz)
    estimator.classes_ = np.arange(len(details.classes))
    for name in _ARRAYS:
        setattr(estimator, f"{name}_", stored.arrays[name])
    model = ErpModel(details, estimator)
    if not _works(model):
        raise damaged(path, "its parts do not fit each other")
    return model


def _works(model: ErpModel) -> bool:
    details = model.details
    first, last = (round(bound_s * details.epoch_rate_hz) for bound_s in WINDOW_S)
    trial = np.ones((1, len(details.channels), last - first + 1))
    try:
        with warnings.catch_warnings(action="ignore"):
            evidence = model.estimator.evidence(trial)
    except (ValueError, IndexError, TypeError):
        return False
    return evidence.shape == (1, len(details.classes)) and bool(np.isfinite(evidence).all())
