"""Reads a study's `console.yaml`: its visits, its tasks and the form for a participant."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from flipmark.documents import read_document
from flipmark.errors import InputError
from flipmark.experiments.catalogue import CONSOLE_FILE
from flipmark.outputs import session_id
from flipmark.participants import EXCLUSION_COLUMN, ID_COLUMNS
from flipmark.problems import problems_in
from flipmark.sections import Section, Text
from flipmark.tables import name_key, number_in

CONSOLE_FORMAT_VERSION = 1
YES, NO = "yes", "no"

_YES_SPELLINGS = (YES, "y", "true", "1", "x", "ja", "oui")
_A_NAME = re.compile(
    r"((participant|subject|first|last|full|given|family|middle|nick|sur|fore|vor|nach|real)_?)*name"
    r"|initials"
)
_LONGEST_ANSWER = 500


class FormField(Section):
    """Defines one entry of the form, which is a column of the participants table."""

    shorthand = "kind"

    kind: Literal["text", "number", "choice", "tick"] = "text"
    label: Text | None = None
    choices: list[Text] = Field(default_factory=list)
    range: tuple[float, float] | None = None
    required: bool = False

    @model_validator(mode="before")
    @classmethod
    def _choices_make_a_choice(cls, value: object) -> object:
        """Let a list stand for the choices, and let those stand for their kind."""
        keys = {"choices": value} if isinstance(value, list) else value
        return {"kind": "choice"} | keys if isinstance(keys, dict) and "choices" in keys else keys

    @model_validator(mode="after")
    def _has_choices(self) -> Self:
        """Refuse a choice between nothing."""
        if self.kind == "choice" and not self.choices:
            raise ValueError("List its 'choices', as in [left, right].")
        return self

    def is_given(self, cell: str) -> bool:
        """Tell whether a cell holds an answer; for a tick, whether it is ticked."""
        return cell.lower() in _YES_SPELLINGS if self.kind == "tick" else bool(cell)

    def answer(self, typed: str) -> str:
        """Return what is stored for an entry, or raise ValueError with the remedy."""
        text = " ".join(typed.split())
        if self.kind == "tick":
            text = YES if self.is_given(text) else NO
        if self.required and not self.is_given(text):
            raise ValueError("This must be ticked." if self.kind == "tick" else "Fill this in.")
        if len(text) > _LONGEST_ANSWER:
            raise ValueError(f"Use at most {_LONGEST_ANSWER} characters.")
        if text and self.kind == "choice" and text not in self.choices:
            raise ValueError("Pick one of the choices.")
        if not text or self.kind != "number":
            return text
        if (number := number_in(text)) is None:
            raise ValueError("Type a number, without a unit.")
        if self.range and not self.range[0] <= number <= self.range[1]:
            raise ValueError("Type a number from {:g} to {:g}.".format(*self.range))
        return f"{number:.12g}"


def _column(name: str) -> str:
    """Refuse a field for a person's name, or for a column that the console fills itself."""
    if _A_NAME.fullmatch(name_key(name)):
        raise ValueError("The table goes with the recordings, so it never holds a name. Remove it.")
    if name_key(name) in (*ID_COLUMNS, "participant", EXCLUSION_COLUMN):
        raise ValueError("The console fills that column itself. Remove it.")
    return name


def _visits(value: object) -> list[int | str]:
    """Read a number of visits, or their names."""
    try:
        if isinstance(value, list) and value:
            return list(dict.fromkeys(map(session_id, value)))
    except InputError as error:
        raise ValueError(str(error)) from error
    if not (str(value).isdecimal() and 1 <= int(str(value)) <= 50):
        raise ValueError("Give a number from 1 to 50, or the visits' names, as in [pre, post].")
    return list(range(1, int(str(value)) + 1))


def _supported(version: int) -> int:
    """Refuse a version that this flipmark does not read."""
    if version != CONSOLE_FORMAT_VERSION:
        raise ValueError(
            f"This flipmark reads version {CONSOLE_FORMAT_VERSION}. Correct it, or upgrade."
        )
    return version


_USUAL_FORM = {
    "age": FormField(kind="number", label="Age in years", range=(0, 120)),
    "sex": FormField(choices=["female", "male", "other"]),
    "handedness": FormField(choices=["right", "left", "ambidextrous"]),
    "consent": FormField(kind="tick", label="Consent was given", required=True),
}


class ConsoleSettings(Section):
    """Holds the keys of `console.yaml`. docs/console.md describes them."""

    version: Annotated[int, AfterValidator(_supported)]
    sessions: Annotated[list[int | str], BeforeValidator(_visits)] = Field(default=[1])
    tasks: list[Text] | None = None
    data: Text | None = None
    form: dict[Annotated[Text, AfterValidator(_column)], FormField] = _USUAL_FORM


def read_settings(study: Path) -> ConsoleSettings:
    """Return a study's settings, which are the usual ones without a file, or raise InputError."""
    if not (path := study / CONSOLE_FILE).exists():
        return ConsoleSettings(version=CONSOLE_FORMAT_VERSION)
    document = read_document(path, "console's file")
    try:
        settings = ConsoleSettings.model_validate(document.data or {})
    except ValidationError as error:
        raise document.refusal(problems_in(error, ConsoleSettings, document)) from error
    problems = list(document.problems)
    if settings.data and not (study / settings.data).resolve().is_relative_to(study):
        problems.append(document.problem(("data",), "name a folder within the study's."))
    if problems:
        raise document.refusal(problems)
    return settings
