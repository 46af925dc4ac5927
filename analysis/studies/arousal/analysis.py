"""Registers the `arousal` analysis and its options."""

from collections.abc import Mapping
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
    """The options of the `arousal` analysis, which docs/arousal.md describes."""

    choosing, for_the_group = ("clips", "picks"), ("picks", "stimuli")

    clips: dict[str, str] = Field(default_factory=dict)  # A start trigger → seconds, as text.
    picks: Path | None = None  # A table of the moments that a survey picked.
    stimuli: Path | None = None  # The folder with the clips.

    @field_validator("clips", mode="before")
    @classmethod
    def _in_seconds(cls, clips: Any) -> dict[str, str]:
        """Check each clip's stated length, and write it as a plain number of seconds."""
        if not isinstance(clips, Mapping):
            raise InputError(f"clips is {clips!r}. Map triggers to seconds, as in {{'1': 313}}.")
        return {str(name): str(_clip_length_s(name, given)) for name, given in clips.items()}

    @field_validator("picks")
    @classmethod
    def _a_file(cls, path: Path) -> Path:
        """Refuse a table of picks that does not exist."""
        if not path.is_file():
            raise InputError(f"{path} is no file. Name the table of picks.")
        return path

    @field_validator("stimuli")
    @classmethod
    def _a_folder(cls, path: Path) -> Path:
        """Refuse a folder of clips that does not exist."""
        if not path.is_dir():
            raise InputError(f"{path} is no folder. Name the folder that holds the clips.")
        return path


class ArousalAnalysis(Analysis):
    """Finds the moments of a clip at which a group's EEG loses its synchrony."""

    own_options, group_checks, joins_tasks = ArousalOptions, ("Participants", "Muscle"), True

    prepare = late(f"{__package__}.runs:reduce_run")
    results = late(f"{__package__}.results:compute")
    findings = late(f"{__package__}.page:page")

    def suits(self, recording: Recording, options: Options) -> bool:
        """Tell whether this is a BDF file outside BIDS whose few triggers can only start clips."""
        (run,) = recording.runs
        has_few = len(recording.events) <= _MOST_CLIP_TRIGGERS
        return run.format == "bdf" and has_few and not is_bids_name(run.path)


def _clip_length_s(name: str, given: object) -> float:
    """Read a clip's length, such as 313 or "313 s", and refuse an implausible one."""
    length_s = number_in(str(given).removesuffix("s"))
    shortest_s, longest_s = _CLIP_LENGTHS_S
    if length_s is None or not shortest_s <= length_s <= longest_s:
        raise InputError(
            f"The length of the clip '{name}' is '{given}'. "
            f"Give seconds, from {shortest_s} to {longest_s}, as in {name}=313."
        )
    return length_s
