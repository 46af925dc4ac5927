"""What a participant may type in answer to a question, and what it then means."""

from dataclasses import dataclass
from typing import Protocol

_LONGEST_NUMBER = 9
_LONGEST_TEXT = 300


class AnswerForm(Protocol):
    @property
    def hint(self) -> str: ...

    def admits(self, entry: str) -> bool:
        """Whether `entry` may stand in the answer field, finished or not."""
        ...

    def answer(self, entry: str) -> int | str | None:
        """None while `entry` is no valid answer."""
        ...


@dataclass(frozen=True, slots=True)
class NumberForm:
    least: int
    most: int
    hint: str

    def admits(self, entry: str) -> bool:
        digits = entry.removeprefix("-") if self.least < 0 else entry
        return len(digits) <= _LONGEST_NUMBER and all("0" <= digit <= "9" for digit in digits)

    def answer(self, entry: str) -> int | None:
        return int(entry) if entry.strip("-") and self.least <= int(entry) <= self.most else None


@dataclass(frozen=True, slots=True)
class ChoiceForm:
    choices: tuple[str, ...]
    hint: str

    def admits(self, entry: str) -> bool:
        return entry in map(str, range(1, len(self.choices) + 1))

    def answer(self, entry: str) -> str | None:
        return self.choices[int(entry) - 1] if entry else None


@dataclass(frozen=True, slots=True)
class RatingForm:
    """One of the nine points of a pictorial scale."""

    scale: str
    hint: str

    def admits(self, entry: str) -> bool:
        return len(entry) == 1 and "1" <= entry <= "9"

    def answer(self, entry: str) -> int | None:
        return int(entry) if entry else None


@dataclass(frozen=True, slots=True)
class TextForm:
    hint: str

    def admits(self, entry: str) -> bool:
        return len(entry) <= _LONGEST_TEXT

    def answer(self, entry: str) -> str:
        return entry.strip()
