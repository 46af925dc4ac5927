"""Defines one row of the trial table, and its form as a marker."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from flipmark.events import PRACTICE_PREFIX, STIMULUS_PREFIX, stimulus_marker, stored_column_name

ColumnValue = str | int | float | bool | None

_COUNTS = ("frames", "sequence", "sequence_id", "repetition", "position", "blank_frames")
_DETAILS = {"step": int, "item": int, "stimulus": str, **dict.fromkeys(_COUNTS, int)}
_IF_GIVEN = {"trial": int, "wanted_key": str, "until_response": bool}


@dataclass(frozen=True, slots=True)
class Trial:
    """Describes one marked stimulus. The planner fills in each number that is left as None.

    Attributes
    ----------
    label : str
        Its class, such as ``target``. Its marker is ``stimulus/LABEL``.
    stimulus : str
        What is shown: a picture's id, or a text.
    columns : mapping of str to text, number, bool or None
        Whatever else the step knows of it, under the step's own names.
    practice : bool
        Whether it is marked as ``practice/LABEL``, and so left out of the analysis.
    step, sequence : int
        The numbers of its step and of its sequence in the session, from 1.
    sequence_id, repetition : int
        The number that all showings of its sequence share, and which showing this is, from 1.
    position : int
        Its place in the sequence, from 1.
    item : int
        The number of its screen in the stream of flips, from 0.
    frames, blank_frames : int
        How long it and the blank after it are planned to last, in frames of the display.
    trial : int, optional
        The number in the session that the marked screens of one trial share, from 1.
    wanted_key : str, optional
        The keys that answer it rightly, with spaces between them; or ``none``, or ``any``.
    until_response : bool
        Whether a response ends it before its `frames` are over.
    """

    label: str
    stimulus: str = ""
    columns: Mapping[str, ColumnValue] = field(default_factory=dict)
    practice: bool = False
    step: int | None = None
    sequence: int | None = None
    sequence_id: int | None = None
    repetition: int | None = None
    position: int | None = None
    item: int | None = None
    frames: int | None = None
    blank_frames: int | None = None
    trial: int | None = None
    wanted_key: str | None = None
    until_response: bool = False

    @classmethod
    def from_marker(cls, name: str, details: Mapping[str, Any]) -> Self | None:
        """Return the trial that a marker describes, or None if it marks no stimulus.

        A detail that has a built-in name, but a value of another type, is taken for a column.
        """
        if not name.startswith((STIMULUS_PREFIX, PRACTICE_PREFIX)):
            return None
        types = _DETAILS | _IF_GIVEN
        known: dict[str, Any] = {k: v for k, v in details.items() if type(v) is types.get(k)}
        columns = {key: value for key, value in details.items() if key not in known}
        practice = name.startswith(PRACTICE_PREFIX)
        return cls(name.partition("/")[2], columns=columns, practice=practice, **known)

    @property
    def marker_name(self) -> str:
        """Return the text of its marker, such as `stimulus/target`."""
        return stimulus_marker(self.label, practice=self.practice)

    @property
    def listed_label(self) -> str:
        """Return its label as `plan` lists it, where that of a practice trial has a prefix."""
        return self.marker_name.removeprefix(STIMULUS_PREFIX)

    @property
    def stored_columns(self) -> dict[str, ColumnValue]:
        """Return its further columns, under names that hide no built-in one."""
        return {stored_column_name(name): value for name, value in self.columns.items()}

    @property
    def details(self) -> dict[str, Any]:
        """Return the details of its marker, in which each column is a key of its own."""
        keys = [*_DETAILS, *(key for key in _IF_GIVEN if getattr(self, key))]
        return {key: getattr(self, key) for key in keys} | self.stored_columns
