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
from flipmark.analysis.decoding.training_data import HeldOutScore
from flipmark.analysis.processing.epochs import WINDOW_S
from flipmark.analysis.processing.filtering import DECODING_BAND_HZ
from flipmark.errors import InputError
from flipmark.wording import listed

KIND = "erp"
_ARRAYS = (
    *("limits", "spatial", "templates", "offsets", "leading"),
    *("prototypes", "bands", "references", "coef", "intercept"),
)


class ErpModelDetails(BaseModel):
    """What a model file says of the decoder's input and training. Its fields are stored keys."""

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
    """A fitted decoder of single trials, with the details that are stored beside it."""

    details: ErpModelDetails
    estimator: ErpEnsemble

    def scores(self, epochs_uv: NDArray[Any]) -> Floats:
        """Return each epoch's evidence for the last class against the others.

        `epochs_uv` has the shape (n_epochs, n_channels, n_times), in the model's order of channels.
        """
        evidence = self.estimator.evidence(epochs_uv)
        return evidence[:, -1] - logsumexp(evidence[:, :-1], axis=1)

    def save(self, path: Path) -> None:
        """Write the model to a new file."""
        arrays = {name: getattr(self.estimator, f"{name}_") for name in _ARRAYS}
        write_model(path, StoredModel(KIND, self.details.model_dump(mode="json"), arrays))


def load_model(path: Path) -> ErpModel:
    """Read a model file, or raise an InputError if it is damaged or of an unknown decoder."""
    stored = read_model(path, KIND)
    details = checked_details(stored, ErpModelDetails, path)
    method = details.decoder, details.band_hz, details.window_s
    if method != (DEFAULT, DECODING_BAND_HZ, WINDOW_S):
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
    if not _can_score(model):
        raise damaged(path, "its parts do not fit each other")
    return model


def _can_score(model: ErpModel) -> bool:
    """Tell whether the model gives finite evidence for each class on an epoch of its own shape."""
    details = model.details
    first, last = (round(bound_s * details.epoch_rate_hz) for bound_s in WINDOW_S)
    trial = np.ones((1, len(details.channels), last - first + 1))
    try:
        with warnings.catch_warnings(action="ignore"):
            evidence = model.estimator.evidence(trial)
    except (ValueError, IndexError, TypeError):
        return False
    return evidence.shape == (1, len(details.classes)) and bool(np.isfinite(evidence).all())
