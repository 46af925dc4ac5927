"""Registers the `surprise` analysis and its options."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Analysis, Options, OwnOptions, late
from flipmark.analysis.studies.surprise.stated import read_surprises
from flipmark.errors import InputError


class SurpriseOptions(OwnOptions):
    """The options of the `surprise` analysis, which docs/surprise.md describes."""

    choosing = ("surprises",)

    surprises: Any = Field(default_factory=dict)  # A clip or a frame log → its frames.
    window_frames: Annotated[int, Field(ge=1)] = 3

    _read = field_validator("surprises")(read_surprises)

    @field_validator("window_frames", mode="before")
    @classmethod
    def _at_least_one(cls, count: Any) -> Any:
        """Refuse a window without frames, in the words used for the other counts."""
        if isinstance(count, int) and count < 1:
            raise InputError(f"window_frames is {count}. Use 1 or more.")
        return count


class SurpriseAnalysis(Analysis):
    """Finds the response to the surprising frames of a video, and trains a detector of them."""

    own_options = SurpriseOptions

    prepare = late(f"{__package__}.results:reduce_run")
    results = late(f"{__package__}.results:compute")
    findings = late(f"{__package__}.page:page")
    train = late(f"{__package__}.training:train_detector")
    rank = late(f"{__package__}.ranking_page:rank_viewings")

    def suits(self, recording: Recording, options: Options) -> bool:
        """Tell whether this is a stamped log of EEG that has logs of frames beside it."""
        return bool(options.frame_logs) and recording.runs[0].stamps_s is not None

    def trains_on(self, recording: Recording, options: Options) -> bool:
        """Tell whether a run shows clips. Those without a surprise are examples of calm."""
        is_of_clips = recording.runs[0].analysis in ("surprise", "arousal")
        return is_of_clips or self.suits(recording, options)
