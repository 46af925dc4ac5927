"""Says what a participant may type in answer to a question, and what it then means."""

import math
import re
from dataclasses import dataclass

_LONGEST_NUMBER = 9
_LONGEST_TEXT = 300


@dataclass(frozen=True, slots=True)
class NumberForm:
    """Takes a whole number from `least` to `most`."""

    least: int
    most: int
    hint: str

    def admits(self, entry: str) -> bool:
        """Tell whether `entry` may stand in the answer field, finished or not."""
        digits = entry.removeprefix("-") if self.least < 0 else entry
        return len(digits) <= _LONGEST_NUMBER and all("0" <= digit <= "9" for digit in digits)

    def answer(self, entry: str) -> int | None:
        """Return the number, or None while `entry` is none within the range."""
        return int(entry) if entry.strip("-") and self.least <= int(entry) <= self.most else None


@dataclass(frozen=True, slots=True)
class ChoiceForm:
    """Takes one of several choices, by its number."""

    choices: tuple[str, ...]
    hint: str

    def admits(self, entry: str) -> bool:
        """Tell whether `entry` is the number of a choice."""
        return entry in map(str, range(1, len(self.choices) + 1))

    def answer(self, entry: str) -> str | None:
        """Return the text of the choice, or None while nothing is typed."""
        return self.choices[int(entry) - 1] if entry else None


@dataclass(frozen=True, slots=True)
class RatingForm:
    """Takes one of the nine points of a pictorial scale."""

    scale: str
    hint: str
    ends: tuple[str, ...] = ()

    def admits(self, entry: str) -> bool:
        """Tell whether `entry` is a digit from 1 to 9."""
        return len(entry) == 1 and "1" <= entry <= "9"

    def answer(self, entry: str) -> int | None:
        """Return the rating, or None while nothing is typed."""
        return int(entry) if entry else None


@dataclass(frozen=True, slots=True)
class TextForm:
    """Takes any short text."""

    hint: str

    def admits(self, entry: str) -> bool:
        """Tell whether `entry` is short enough."""
        return len(entry) <= _LONGEST_TEXT

    def answer(self, entry: str) -> str:
        """Return the text without the spaces around it."""
        return entry.strip()


@dataclass(frozen=True, slots=True)
class MomentForm:
    """Takes a time within a clip, as minutes and seconds or as seconds alone."""

    clip: str
    duration_s: float
    index: int  # Among the `count` that are asked for.
    count: int
    hint: str

    def admits(self, entry: str) -> bool:
        """Tell whether `entry` is a time, or the start of one."""
        return bool(re.fullmatch(r"([0-9]{1,3}:)?[0-9]{0,5}([.,][0-9]?)?", entry))

    def answer(self, entry: str) -> float | None:
        """Return the time in seconds, or None while `entry` is no time within the clip."""
        parts = re.fullmatch(r"(?:([0-9]+):)?([0-9]+(?:\.[0-9]?)?)", entry.replace(",", "."))
        if not parts or (parts[1] and float(parts[2]) >= 60):
            return None
        time_s = round(60 * int(parts[1] or 0) + float(parts[2]), 1)
        return time_s if time_s <= self.duration_s else None


AnswerForm = NumberForm | ChoiceForm | RatingForm | TextForm | MomentForm


def clock_text(time_s: float, *, tenths: bool = False) -> str:
    """Write a time as 1:05 or, with `tenths`, as 1:05.3. It is rounded down."""
    seconds, tenth = divmod(math.floor(10 * time_s + 1e-6), 10)
    return f"{seconds // 60}:{seconds % 60:02d}" + f".{tenth}" * tenths
