"""The `stimuli` section of an experiment file: where each set's pictures, or a clip, come from."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from flipmark.experiments.definition.values import (
    Count,
    Moment,
    PositiveDuration,
    RatingRange,
    Section,
    ShareRange,
    Text,
    one_of,
)
from flipmark.stimuli.generators import GENERATORS, PLACEHOLDER
from flipmark.stimuli.video.generated import CLIP_GENERATORS

_CLIP_KEYS = ("video", "duration", "surprises")


def names_a_clip(settings: object) -> bool:
    """Of an entry as it was written, which may be at fault in other ways."""
    return isinstance(settings, dict) and (
        "video" in settings or settings.get("generate") in CLIP_GENERATORS
    )


def _cells(value: object) -> list[str]:
    values = value if isinstance(value, list) else [value]
    if not values or any(isinstance(each, dict | list) for each in values):
        raise ValueError("Give the value that a row must have, or several, as in [cat, dog].")
    return ["" if each is None else str(each) for each in values]


def _ids(value: object) -> list[str]:
    values = value if isinstance(value, list) else [value]
    if not values or any(isinstance(each, dict | list | None) for each in values):
        raise ValueError("List the pictures' ids, as in [5760, 2055.1].")
    return [str(each) for each in values]


class PictureSetSection(Section):
    folder: Text | None = None
    generate: Annotated[str, one_of([*GENERATORS, *CLIP_GENERATORS])] | None = None
    count: Count | None = None
    family: Annotated[int, Field(ge=0)] | None = None
    likeness: ShareRange | None = None
    caption: Literal["top", "bottom"] | None = None
    table: Text | None = None
    column: Text | None = None
    where: dict[str, Annotated[list[str], BeforeValidator(_cells)]] | None = None
    tags: list[Text] | None = None
    ids: Annotated[list[str], BeforeValidator(_ids)] | None = None
    norms: Text | None = None
    valence: RatingRange | None = None
    arousal: RatingRange | None = None
    match: bool = False
    licensed: bool | None = None  # The loader settles it.
    video: Text | None = None
    duration: PositiveDuration | None = None
    surprises: Annotated[list[Moment], Field(max_length=10_000)] | None = None

    @property
    def is_clip(self) -> bool:
        return bool(self.video) or self.generate in CLIP_GENERATORS

    @property
    def generator_settings(self) -> dict[str, object]:
        given = {"family": self.family, "likeness": self.likeness, "caption": self.caption}
        return {key: value for key, value in given.items() if value is not None}

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        given = {"valence": self.valence, "arousal": self.arousal}
        return {scale: limits for scale, limits in given.items() if limits}

    @model_validator(mode="after")
    def _is_clip_or_pictures(self) -> Self:
        given = [key for key, value in self if value is not None and value is not False]
        for key in given:
            if self.is_clip and key not in (*_CLIP_KEYS, "generate", "licensed"):
                raise ValueError(f"Remove '{key}': it belongs to a set of pictures, not a clip.")
            if not self.is_clip and key in _CLIP_KEYS:
                raise ValueError(f"'{key}' belongs to a clip. Remove it, or use 'video: PATH'.")
        if self.video and self.generate:
            raise ValueError("Give either 'video: PATH' or 'generate: NAME'.")
        if self.video and self.duration:
            raise ValueError("Remove 'duration': a file is played whole.")
        return self

    @model_validator(mode="after")
    def _picks_from_a_folder(self) -> Self:
        for key in ("ids", "norms", *self.ranges):
            if getattr(self, key) and (self.table or self.generate or not self.folder):
                raise ValueError(
                    f"'{key}' picks from 'folder: PATH', without a table or generator."
                )
        if self.ranges and not self.norms:
            raise ValueError("A range needs the IAPS or OASIS ratings. Add 'norms: PATH'.")
        if self.norms and not (self.ranges or self.ids):
            raise ValueError("Say what to pick, as in 'valence: [6, 9]' or 'arousal: [1, 4]'.")
        return self

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.is_clip:
            return self
        if bool(self.folder or self.table) == bool(self.generate):
            raise ValueError(
                "Give either 'folder: PATH', 'table: PATH' or 'generate: NAME'; "
                "for a clip, 'video: PATH'."
            )
        if self.generate not in (None, PLACEHOLDER) and self.count is None:
            raise ValueError("Say how many pictures to generate, as in 'count: 100'.")
        if not (self.generate or self.ranges) and self.count is not None:
            raise ValueError("Remove 'count': every picture of a folder or table is used.")
        for key in self.generator_settings:
            if not self.generate or key not in GENERATORS[self.generate].settings:
                owner = next(name for name, each in GENERATORS.items() if key in each.settings)
                raise ValueError(f"Remove '{key}': it belongs to 'generate: {owner}'.")
        for key in ("column", "where", "tags"):
            if getattr(self, key) is not None and not self.table:
                raise ValueError(f"'{key}' needs a conditions table. Add 'table: PATH'.")
        return self
