"""Defines the keys of a `pictures` step."""

import re
from collections import Counter
from itertools import cycle, islice
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from flipmark.events import TAG_PATTERN
from flipmark.experiments.definition.values import (
    Count,
    Duration,
    PositiveDuration,
    Section,
    SetName,
    Text,
)
from flipmark.experiments.paradigms.base import Step

_SPACE = "space"
_Scale = Literal["valence", "arousal"]


def _label(label: str) -> str:
    """Refuse a label that could not be part of a marker."""
    if not re.fullmatch(TAG_PATTERN, label):
        raise ValueError("A label becomes part of a marker. Use letters, digits, - and _.")
    return label


def _listed(value: object) -> object:
    """Read a single name as a list of one."""
    return [value] if isinstance(value, str) else value


def _scales(value: object) -> object:
    """Read `true` as both rating scales, and `false` as none."""
    both = ["valence", "arousal"]
    switches = {"true": both, "yes": both, "false": [], "no": []}
    return switches.get(str(value).lower(), _listed(value))


def _each_once(names: list[str]) -> list[str]:
    """Refuse a scale that is named twice."""
    if len(set(names)) < len(names):
        raise ValueError("Name each scale once.")
    return names


def _key(value: object) -> str:
    """Read the name of a response key, in lower case."""
    name = str(value).lower()
    if name != _SPACE and not (len(name) == 1 and name.isalnum()):
        raise ValueError("Use 'space', or one letter or digit.")
    return name


def _share(value: object) -> float:
    """Read a share between 0 and 1, which may be written as a percentage."""
    text = str(value).strip()
    try:
        share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        share = 0.0
    if not 0 < share < 1:
        raise ValueError("Use a share above 0 and below 1, such as 0.5 or 50 %.")
    return share


_Share = Annotated[float, BeforeValidator(_share, json_schema_input_type=float | str)]


class Block(Section):
    """Holds the keys of one block of a `pictures` step."""

    shorthand = "set"

    set: SetName | None = None
    """The set whose pictures it shows."""
    relevant: SetName | None = None
    """In place of `set`, for a key task: the set to press for."""
    irrelevant: SetName | None = None
    """And the set not to press for."""
    overlay: Annotated[
        list[SetName], BeforeValidator(_listed, json_schema_input_type=str | list[str])
    ] = []  # noqa: RUF012
    """Sets to superimpose, spread evenly over the relevant and the irrelevant trials."""
    blend: _Share | None = None
    """In place of the step's."""
    label: Annotated[str, AfterValidator(_label)] | None = None
    """In the markers; by default the set, or the relevant set. The `attention` analysis wants
    `face` and `scene`."""
    instructions: Text | None = None
    """A page before the block. A key task's names its two sets by default."""

    @model_validator(mode="after")
    def _names_its_sets(self) -> Self:
        """Refuse a block that does not say which pictures it shows."""
        if (self.relevant, self.irrelevant).count(None) != (2 if self.set else 0):
            raise ValueError(
                "Give either 'set: NAME', or for a key task both 'relevant: NAME' and "
                "'irrelevant: NAME'."
            )
        names = [self.set or self.relevant, self.irrelevant, *self.overlay]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"'{twice[0]}' has two roles in this block. Name each set once.")
        if self.blend and not self.overlay:
            raise ValueError("'blend' needs pictures to mix in. Add 'overlay: [SET, SET]'.")
        return self

    @property
    def marked_as(self) -> str:
        """Return the label that the block's trials have in the markers."""
        return str(self.label or self.set or self.relevant)


class PicturesSettings(Step):
    """Holds the keys of a `pictures` step."""

    blocks: Annotated[
        list[Block],
        Field(min_length=1, max_length=200),
        BeforeValidator(_listed, json_schema_input_type=str | list[Block]),
    ]
    """The blocks of one round."""
    rounds: Count = 1
    """How often the blocks are run, each time with the set's next pictures."""
    order: Literal["listed", "shuffled", "counterbalanced"] = "listed"
    """Of the blocks within a round."""
    images: Count
    """Pictures in a block."""
    relevant_share: _Share = 0.5
    """Of the pictures in a key task's block, rounded."""
    key: Annotated[str, BeforeValidator(_key)] = _SPACE
    """Of a key task: `space`, or one letter or digit in either case."""
    blend: _Share = 0.5
    """The attended picture's share of each pixel; the overlay has the rest."""
    lead_in: Duration = Duration(0, "s")
    """A cross before the block's first trial."""
    fixation: Duration = Duration(0, "s")
    """The cross before each picture."""
    show: PositiveDuration
    """How long a picture lasts."""
    blank: Duration = Duration(0, "s")
    """The empty screen after it."""
    ratings: Annotated[
        list[_Scale],
        BeforeValidator(_scales, json_schema_input_type=bool | _Scale | list[_Scale]),
        AfterValidator(_each_once),
    ] = []  # noqa: RUF012
    """`valence`, `arousal`, or `true` for both. After each picture the participant picks one of
    nine faces with the keys 1 to 9, and confirms with Enter."""
    rest: Duration = Duration(0, "s")
    """The break after each block."""
    rest_text: str = "Break"
    """Shown during it."""
    practice: bool = False
    """Leave the step out of the analysis."""

    @model_validator(mode="after")
    def _suits_its_blocks(self) -> Self:
        """Refuse keys that none of the blocks would use, and a key task without both kinds."""
        has_task = any(block.relevant for block in self.blocks)
        changed = [key for key, value in self if value != type(self).model_fields[key].default]
        for key in ("key", "relevant_share"):
            if key in changed and not has_task:
                raise ValueError(f"'{key}' needs a block with 'relevant' and 'irrelevant' sets.")
        if "blend" in changed and not any(block.overlay for block in self.blocks):
            raise ValueError("'blend' needs pictures to mix in. Give a block 'overlay: [SET]'.")
        if has_task and not 0 < self._relevant_count < self.images:
            raise ValueError(
                f"{self._relevant_count} of a block's {self.images} pictures would be relevant, "
                "but it needs both kinds. Raise 'images', or change 'relevant_share'."
            )
        return self

    @property
    def _relevant_count(self) -> int:
        """Count the pictures of a block that call for the key."""
        return int(self.relevant_share * self.images + 0.5)

    def categories(self, block: Block) -> list[str]:
        """Return the set of each of the block's pictures, the relevant ones first."""
        if block.relevant and block.irrelevant:
            count = self._relevant_count
            return [block.relevant] * count + [block.irrelevant] * (self.images - count)
        return [str(block.set)] * self.images

    def pictures_by_set(self) -> Counter[str]:
        """Count the pictures of each set that the step shows, overlays included."""
        shown: Counter[str] = Counter()
        for block in self.blocks:
            shown.update([*self.categories(block), *islice(cycle(block.overlay), self.images)])
        return Counter({name: count * self.rounds for name, count in shown.items()})
