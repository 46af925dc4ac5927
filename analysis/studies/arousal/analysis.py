"""Registers the `arousal` analysis and its options."""

from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from flipmark.analysis.reading.bids import is_bids_name
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Analysis, Options, OwnOptions, late
from flipmark.errors import InputError
from flipmark.tables.numbers import number_in

_CLIP_LENGTHS_S = (4, 6 * 3600)
_MOST_CLIP_TRIGGERS = 10  # So few are no trials to average.


class ArousalOptions(OwnOptions):
    """The options that docs/arousal.md describes."""

    choosing, for_the_group = ("clips", "picks"), ("picks", "stimuli")

    clips: dict[str, Any] = Field(default_factory=dict)  # A start trigger → seconds.
    picks: Path | None = None  # A table of the moments that a survey picked.
    stimuli: Path | None = None  # The folder with the clips.

    @field_validator("clips", mode="before")
    @classmethod
    def _in_seconds(cls, clips: Any) -> dict[str, float]:
        return {str(name): _clip_length_s(name, given) for name, given in clips.items()}

    @field_validator("picks")
    @classmethod
    def _a_file(cls, path: Path) -> Path:
        if not path.is_file():
            raise InputError(f"{path} is no file. Name the table of picks.")
        return path

    @field_validator("stimuli")
    @classmethod
    def _a_folder(cls, path: Path) -> Path:
        if not path.is_dir():
            raise InputError(f"{path} is no folder. Name the folder that holds the clips.")
        return path


class ArousalAnalysis(Analysis):
    """The moments of a clip at which a group's EEG loses its synchrony."""

    own_options, group_checks, joins_tasks = ArousalOptions, ("Participants", "Muscle"), True

    prepare = late(f"{__package__}.page:prepare")
    conclude = late(f"{__package__}.page:conclude")

    def suits(self, recording: Recording, options: Options) -> bool:
        """Take a BDF file outside BIDS whose few triggers can only be the starts of clips."""
        (run,) = recording.runs
        has_few = len(recording.events) <= _MOST_CLIP_TRIGGERS
        return run.format == "bdf" and has_few and not is_bids_name(run.path)


def _clip_length_s(name: str, given: object) -> float:
    length_s = number_in(str(given).removesuffix("s"))
    shortest_s, longest_s = _CLIP_LENGTHS_S
    if length_s is None or not shortest_s <= length_s <= longest_s:
        raise InputError(
            f"The length of the clip '{name}' is '{given}'. "
            f"Give seconds, from {shortest_s} to {longest_s}, as in {name}=313."
        )
    return length_s
