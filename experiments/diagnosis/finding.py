"""Defines the result of one of the doctor's checks."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Finding:
    """Holds what one check found. A note is about something that only some studies need."""

    topic: str
    verdict: Literal["ok", "note", "fault"]
    text: str
    remedy: str = ""
