"""Registers the `surprise` analysis and its options."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Analysis, Options, OwnOptions, late
from flipmark.analysis.studies.surprise.stated import read_surprises


class SurpriseOptions(OwnOptions):
    """The options that docs/surprise.md describes."""

    choosing = ("surprises",)

    surprises: Any = Field(default_factory=dict)  # A clip or a frame log → its frames.
    window_frames: Annotated[int, Field(ge=1)] = 3

    _read = field_validator("surprises")(read_surprises)


class SurpriseAnalysis(Analysis):
    """The response to surprising frames of a video, and a detector of them."""

    own_options = SurpriseOptions

    prepare = late(f"{__package__}.page:prepare")
    conclude = late(f"{__package__}.page:conclude")
    train = late(f"{__package__}.training:train_detector")
    rank = late(f"{__package__}.ranking:rank_viewings")

    def suits(self, recording: Recording, options: Options) -> bool:
        """Take a stamped log of EEG that has logs of frames beside it."""
        return bool(options.frame_logs) and recording.runs[0].stamps_s is not None

    def trains_on(self, recording: Recording, options: Options) -> bool:
        """Train on any session of clips: those without a surprise are examples of calm."""
        return recording.runs[0].analysis in ("surprise", "arousal") or self.suits(
            recording, options
        )
