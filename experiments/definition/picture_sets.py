"""The `stimuli` section of an experiment file: where each set's pictures come from."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from flipmark.experiments.definition.values import Count, Section, ShareRange, Text, one_of
from flipmark.stimuli.generators import GENERATORS


class PictureSetSection(Section):
    folder: Text | None = None
    generate: Annotated[str, one_of(GENERATORS)] | None = None
    count: Count | None = None
    family: Annotated[int, Field(ge=0)] | None = None
    likeness: ShareRange | None = None

    @property
    def generator_settings(self) -> dict[str, object]:
        given = {"family": self.family, "likeness": self.likeness}
        return {key: value for key, value in given.items() if value is not None}

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.folder is None) == (self.generate is None):
            raise ValueError("Give either 'folder: PATH' or 'generate: NAME'.")
        if self.generate and self.count is None:
            raise ValueError("Say how many pictures to generate, as in 'count: 100'.")
        if self.folder and self.count is not None:
            raise ValueError("Remove 'count': every picture of a folder is used.")
        for key in self.generator_settings:
            if not self.generate or key not in GENERATORS[self.generate].settings:
                raise ValueError(f"Remove '{key}': it belongs to 'generate: contours'.")
        return self
