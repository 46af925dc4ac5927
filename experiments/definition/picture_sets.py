"""Defines the `stimuli` section, which says where a set's pictures or a clip come from."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from flipmark.experiments.definition.values import (
    Count,
    Moment,
    PositiveDuration,
    RatingRange,
    Section,
    ShareRange,
    Text,
    ValueRange,
    one_of,
)
from flipmark.keywords import as_keyword
from flipmark.stimuli.generators import GENERATORS, PLACEHOLDER
from flipmark.stimuli.video.generated import CLIP_GENERATORS, JUMP_SCARE

_CLIP_KEYS = ("video", "duration", "surprises")


def names_a_clip(settings: object) -> bool:
    """Tell whether an entry is meant as a clip, although it may be at fault in other ways."""
    if not isinstance(settings, dict):
        return False
    generator = as_keyword(settings.get("generate"), CLIP_GENERATORS)
    return "video" in settings or generator in CLIP_GENERATORS


def _cells(value: object) -> list[str]:
    """Read one value of `where`, or a list of them, as texts."""
    values = value if isinstance(value, list) else [value]
    if not values or any(isinstance(each, dict | list) for each in values):
        raise ValueError("Give the value that a row must have, or several, as in [cat, dog].")
    return ["" if each is None else str(each) for each in values]


Where = dict[str, Annotated[list[str], BeforeValidator(_cells, json_schema_input_type=Any)]]


def _ids(value: object) -> list[str]:
    """Read one picture's id, or a list of them, as texts."""
    values = value if isinstance(value, list) else [value]
    if not values or any(isinstance(each, dict | list | None) for each in values):
        raise ValueError("List the pictures' ids, as in [5760, 2055.1].")
    return [str(each) for each in values]


class PictureSetSection(Section):
    """Holds the keys of one entry under `stimuli`: a set of pictures, or a clip."""

    folder: Text | None = None
    """The JPEG, PNG, BMP, GIF, TIFF and WebP files directly in it, relative to the experiment file.
    With `table`, where its names start from; by default, the table's folder."""
    generate: Annotated[str, one_of([*GENERATORS, *CLIP_GENERATORS])] | None = None
    """Draws the pictures or the clip."""
    count: Count | None = None
    """How many pictures to generate; a `placeholder` by default has as many as the `pictures` steps
    show, or else 20. With `norms`, it keeps so many, nearest the middle of the ranges. From a set
    that is larger than the session needs, participants get different pictures."""
    family: Annotated[int, Field(ge=0)] | None = None
    """Of `contours`: the number of the target pattern."""
    likeness: ShareRange | None = None
    """Of `contours`: how like that pattern they are, from 0 to 1."""
    caption: Literal["top", "bottom"] | None = None
    """Of a `placeholder`: moves its name there, so that two superimposed cards can both be read."""
    table: Text | None = None
    """A conditions table, with a row for each picture."""
    column: Text | None = None
    """Of the table: names each row's picture; by default the one with file names. The extension may
    be left out. A file named twice is used once, with its first row's tags."""
    where: Where | None = None
    """Column → a value, or a list of them; a row must match every column. Case, spaces and a
    closing full stop are ignored, `1,0` is `1`, and `""` is a blank cell."""
    tags: list[Text] | None = None
    """The table's columns that the confound audit tries; by default all others."""
    ids: (
        Annotated[list[str], BeforeValidator(_ids, json_schema_input_type=str | list[str])] | None
    ) = None
    """File names without their extension, in any case. With OASIS's `norms`, its own ids too, such
    as `I1`."""
    norms: Text | None = None
    """IAPS's tab-separated text file or OASIS's CSV, as distributed. An id that is rated twice gets
    the mean; one without ratings or without a file is left out."""
    valence: RatingRange | None = None
    """`[least, most]` of the mean rating, ends included, on the table's own scale: 1 to 9 for IAPS,
    1 to 7 for OASIS."""
    arousal: RatingRange | None = None
    """Likewise."""
    dominance: RatingRange | None = None
    """Likewise. IAPS has it in `dom1mn` or `dom2mn`."""
    ranges: dict[str, ValueRange] | None = None
    """Any other column of the norms → `[least, most]`, as in `{valsd: [0, 1.5]}`."""
    match: bool = False
    """Show it at the mean luminance and contrast of all sets that ask for this."""
    licensed: bool | None = None
    """Never copy its pictures. By default true for a set that is picked by IAPS's norms, has `iaps`
    in its path, or has all files named like `2055.1.jpg`."""
    video: Text | None = None
    """An MP4, MOV, MKV or WebM file, relative to the experiment file."""
    duration: PositiveDuration | None = None
    """Of a generated clip; 20 s by default."""
    surprises: Annotated[list[Moment], Field(max_length=10_000)] | None = None
    """Frames (`frame 120`, counted from 0) or times (`4.2 s`, the frame on the screen then). A
    `jump-scare` has one by default, placed by the seed."""

    @property
    def is_clip(self) -> bool:
        """Tell whether it is a clip, and not a set of pictures."""
        return bool(self.video) or self.generate in CLIP_GENERATORS

    @property
    def has_surprises(self) -> bool:
        """Tell whether it is a clip with surprises, which a `jump-scare` has by default."""
        return self.generate == JUMP_SCARE if self.surprises is None else bool(self.surprises)

    @property
    def generator_settings(self) -> dict[str, object]:
        """Return those keys for a picture generator that are given."""
        given = {"family": self.family, "likeness": self.likeness, "caption": self.caption}
        return {key: value for key, value in given.items() if value is not None}

    @property
    def all_ranges(self) -> dict[str, tuple[float, float]]:
        """Return every range of the norms that is given, by the name of its scale or column."""
        given = {"valence": self.valence, "arousal": self.arousal, "dominance": self.dominance}
        return (self.ranges or {}) | {scale: limits for scale, limits in given.items() if limits}

    @model_validator(mode="after")
    def _is_clip_or_pictures(self) -> Self:
        """Refuse a set that mixes the keys of a clip with those of pictures."""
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
        """Refuse keys that choose among files in a set that has no folder."""
        for key in ("ids", "norms", "valence", "arousal", "dominance", "ranges"):
            if getattr(self, key) and (self.table or self.generate or not self.folder):
                raise ValueError(
                    f"'{key}' picks from 'folder: PATH', without a table or generator."
                )
        if self.all_ranges and not self.norms:
            raise ValueError("A range needs the IAPS or OASIS ratings. Add 'norms: PATH'.")
        if self.norms and not (self.all_ranges or self.ids):
            raise ValueError("Say what to pick, as in 'valence: [6, 9]' or 'arousal: [1, 4]'.")
        return self

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        """Refuse a set that has no source, or several."""
        if self.is_clip:
            return self
        if bool(self.folder or self.table) == bool(self.generate):
            raise ValueError(
                "Give either 'folder: PATH', 'table: PATH' or 'generate: NAME'; "
                "for a clip, 'video: PATH'."
            )
        if self.generate not in (None, PLACEHOLDER) and self.count is None:
            raise ValueError("Say how many pictures to generate, as in 'count: 100'.")
        if not (self.generate or self.all_ranges) and self.count is not None:
            raise ValueError("Remove 'count': every picture of a folder or table is used.")
        for key in self.generator_settings:
            if not self.generate or key not in GENERATORS[self.generate].settings:
                owner = next(name for name, each in GENERATORS.items() if key in each.settings)
                raise ValueError(f"Remove '{key}': it belongs to 'generate: {owner}'.")
        for key in ("column", "where", "tags"):
            if getattr(self, key) is not None and not self.table:
                raise ValueError(f"'{key}' needs a conditions table. Add 'table: PATH'.")
        return self
