"""The `stimuli` section of an experiment file: where each set's pictures come from."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from flipmark.experiments.definition.values import Count, Section, ShareRange, Text, one_of
from flipmark.stimuli.generators import GENERATORS, PLACEHOLDER


def _cells(value: object) -> list[str]:
    values = value if isinstance(value, list) else [value]
    if not values or any(isinstance(each, dict | list) for each in values):
        raise ValueError("Give the value that a row must have, or several, as in [cat, dog].")
    return ["" if each is None else str(each) for each in values]


class PictureSetSection(Section):
    folder: Text | None = None
    generate: Annotated[str, one_of(GENERATORS)] | None = None
    count: Count | None = None
    family: Annotated[int, Field(ge=0)] | None = None
    likeness: ShareRange | None = None
    table: Text | None = None
    column: Text | None = None
    where: dict[str, Annotated[list[str], BeforeValidator(_cells)]] | None = None
    tags: list[Text] | None = None
    match: bool = False
    licensed: bool | None = None  # The loader settles it.

    @property
    def generator_settings(self) -> dict[str, object]:
        given = {"family": self.family, "likeness": self.likeness}
        return {key: value for key, value in given.items() if value is not None}

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.folder or self.table) == bool(self.generate):
            raise ValueError("Give either 'folder: PATH', 'table: PATH' or 'generate: NAME'.")
        if self.generate not in (None, PLACEHOLDER) and self.count is None:
            raise ValueError("Say how many pictures to generate, as in 'count: 100'.")
        if not self.generate and self.count is not None:
            raise ValueError("Remove 'count': every picture of a folder or table is used.")
        for key in self.generator_settings:
            if not self.generate or key not in GENERATORS[self.generate].settings:
                raise ValueError(f"Remove '{key}': it belongs to 'generate: contours'.")
        for key in ("column", "where", "tags"):
            if getattr(self, key) is not None and not self.table:
                raise ValueError(f"'{key}' needs a conditions table. Add 'table: PATH'.")
        return self
