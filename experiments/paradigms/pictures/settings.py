"""The keys of a `pictures` step."""

import re
from collections import Counter
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from flipmark.experiments.definition.values import (
    Count,
    Duration,
    PositiveDuration,
    Section,
    SetName,
    Text,
)


def _label(label: str) -> str:
    if not re.fullmatch(r"[\w.-]+( [\w.-]+)*", label):
        raise ValueError("A label becomes part of a marker. Use letters, digits, - and _.")
    return label


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _scales(value: object) -> object:
    switches = {"true": ["valence", "arousal"], "false": []}
    return switches.get(str(value).lower(), _listed(value))


def _each_once(names: list[str]) -> list[str]:
    if len(set(names)) < len(names):
        raise ValueError("Name each scale once.")
    return names


class Block(Section):
    set: SetName
    label: Annotated[str, AfterValidator(_label)] | None = None
    instructions: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_set_name(cls, value: object) -> object:
        return {"set": value} if isinstance(value, str) else value


class PicturesSettings(Section):
    blocks: Annotated[list[Block], BeforeValidator(_listed), Field(min_length=1, max_length=200)]
    rounds: Count = 1
    order: Literal["listed", "shuffled", "counterbalanced"] = "listed"
    images: Count
    fixation: Duration = Duration(0, "s")
    show: PositiveDuration
    blank: Duration = Duration(0, "s")
    ratings: Annotated[
        list[Literal["valence", "arousal"]], BeforeValidator(_scales), AfterValidator(_each_once)
    ] = []  # noqa: RUF012
    rest: Duration = Duration(0, "s")
    rest_text: str = "Break"
    practice: bool = False

    def showings(self) -> Counter[str]:
        """How many pictures of each set the step shows."""
        blocks = Counter(block.set for block in self.blocks)
        return Counter({name: n * self.rounds * self.images for name, n in blocks.items()})
