"""Saves and loads a detector: a fitted filter, its threshold, and what it was fitted on."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field

from flipmark.analysis.decoding import model_file
from flipmark.analysis.decoding.training_data import HeldOutScore, check_device
from flipmark.analysis.studies.surprise.detection import matched
from flipmark.analysis.studies.surprise.detection.stream import DetectorStream
from flipmark.errors import InputError

KIND = "surprise"


class DetectorDetails(BaseModel):
    """What a model file says of a detector and its training data, beside the filter's weights."""

    model_config = ConfigDict(allow_inf_nan=False)

    decoder: str = matched.NAME
    channels: list[str] = Field(min_length=1)
    rate_hz: float = Field(ge=10, le=100_000)
    window_s: float = matched.WINDOW_S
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
    """A trained detector of surprises, as `load_detector` returns it.

    Attributes
    ----------
    details : DetectorDetails
        What it was trained on, and its held-out score.
    model : MatchedFilter
        The fitted filter.
    """

    details: DetectorDetails
    model: matched.MatchedFilter

    @property
    def channels(self) -> list[str]:
        """Return the EEG channels that it needs, in the order in which it takes them."""
        return self.details.channels

    @property
    def rate_hz(self) -> float:
        """Return the sampling rate that it needs, in Hz."""
        return self.details.rate_hz

    @property
    def threshold(self) -> float:
        """Return the score that counts as a detection, in standard deviations of calm EEG."""
        return self.details.threshold

    def check_fit(self, name: str, channels: Sequence[str], rate_hz: float) -> None:
        """Raise an InputError unless some EEG has the detector's channels and rate.

        Parameters
        ----------
        name : str
            What the message calls the file or the device.
        channels : list of str
            Its channels, in any order.
        rate_hz : float
            Its sampling rate.
        """
        check_device(name, channels, rate_hz, self.channels, self.rate_hz)

    def stream(self) -> DetectorStream:
        """Start scoring a new, unbroken stretch of EEG.

        Returns
        -------
        DetectorStream
            Give its `feed` the samples as they arrive.
        """
        return DetectorStream(self.model, self.rate_hz, self.threshold)

    def save(self, path: Path) -> None:
        """Write the detector to a model file at `path`, which must not exist yet."""
        model = self.model
        arrays = {"spatial": model.spatial_, "weights": model.weights_, "limit": model.limit_}
        stored = model_file.StoredModel(KIND, self.details.model_dump(mode="json"), arrays)
        model_file.write_model(path, stored)


def load_detector(path: str | Path) -> Detector:
    """Read a model that `train` made from viewings of clips with surprises.

    Parameters
    ----------
    path : str or Path
        The model file.

    Returns
    -------
    Detector
        Its `stream` scores EEG as it arrives.

    Raises
    ------
    InputError
        If the file is missing, damaged or a model of another kind.
    """
    path = Path(path)
    stored = model_file.read_model(path, KIND)
    details = model_file.checked_details(stored, DetectorDetails, path)
    if (details.decoder, details.window_s) != (matched.NAME, matched.WINDOW_S):
        raise InputError(
            f"The model {path} has a decoder ({details.decoder!r}) or windows that this flipmark "
            "does not know. Update flipmark, or train the model again."
        )
    count, (_, bins) = len(details.channels), matched.window_layout(details.rate_hz)
    model = matched.MatchedFilter()
    for name, shape in {"spatial": (count, count), "weights": (count, bins), "limit": ()}.items():
        if name not in stored.arrays or stored.arrays[name].shape != shape:
            raise model_file.damaged(path, "its parts do not fit each other")
        setattr(model, f"{name}_", stored.arrays[name])
    return Detector(details, model)
