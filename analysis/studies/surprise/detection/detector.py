"""The model of the kind `surprise`: a fitted filter, its threshold, and what it was fitted on."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field

from flipmark.analysis.decoding.model_file import (
    StoredModel,
    checked_details,
    damaged,
    read_model,
    write_model,
)
from flipmark.analysis.decoding.training_data import HeldOutScore, check_device
from flipmark.analysis.studies.surprise.detection.matched import (
    NAME,
    WINDOW_S,
    MatchedFilter,
    window_layout,
)
from flipmark.analysis.studies.surprise.detection.stream import DetectorStream
from flipmark.errors import InputError

KIND = "surprise"


class Details(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    decoder: str = NAME
    channels: list[str] = Field(min_length=1)
    rate_hz: float = Field(ge=10, le=100_000)
    window_s: float = WINDOW_S
    threshold: float
    events: dict[str, int] = {}
    clips: list[str] = []
    clip_hashes: list[str] = []
    participants: list[str] = []
    simulated: bool = False
    traces: list[str] = []  # Of the training runs.
    decoding: HeldOutScore | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Detector:
    details: Details
    model: MatchedFilter

    @property
    def channels(self) -> list[str]:
        return self.details.channels

    @property
    def rate_hz(self) -> float:
        return self.details.rate_hz

    @property
    def threshold(self) -> float:
        return self.details.threshold

    def check_fit(self, name: str, channels: Sequence[str], rate_hz: float) -> None:
        """InputError unless the file or device `name` has the model's channels and rate."""
        check_device(name, channels, rate_hz, self.channels, self.rate_hz)

    def stream(self) -> DetectorStream:
        return DetectorStream(self.model, self.rate_hz, self.threshold)

    def save(self, path: Path) -> None:
        model = self.model
        arrays = {"spatial": model.spatial_, "weights": model.weights_, "limit": model.limit_}
        write_model(path, StoredModel(KIND, self.details.model_dump(mode="json"), arrays))


def load_detector(path: str | Path) -> Detector:
    """Read a model that `train` made from viewings of clips with surprises."""
    path = Path(path)
    stored = read_model(path, KIND)
    details = checked_details(stored, Details, path)
    if (details.decoder, details.window_s) != (NAME, WINDOW_S):
        raise InputError(
            f"The model {path} has a decoder ({details.decoder!r}) or windows that this flipmark "
            "does not know. Update flipmark, or train the model again."
        )
    count, (_, bins) = len(details.channels), window_layout(details.rate_hz)
    model = MatchedFilter()
    for name, shape in {"spatial": (count, count), "weights": (count, bins), "limit": ()}.items():
        if name not in stored.arrays or stored.arrays[name].shape != shape:
            raise damaged(path, "its parts do not fit each other")
        setattr(model, f"{name}_", stored.arrays[name])
    return Detector(details, model)
