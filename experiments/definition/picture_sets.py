"""The `stimuli` section of an experiment file: where each set's pictures come from."""

from typing import Annotated, Self

from pydantic import model_validator

from flipmark.experiments.definition.values import Count, Section, Text, one_of
from flipmark.stimuli.generators import GENERATORS


class PictureSetSection(Section):
    folder: Text | None = None
    generate: Annotated[str, one_of(GENERATORS)] | None = None
    count: Count | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.folder is None) == (self.generate is None):
            raise ValueError("Give either 'folder: PATH' or 'generate: NAME'.")
        if self.generate and self.count is None:
            raise ValueError("Say how many pictures to generate, as in 'count: 100'.")
        if self.folder and self.count is not None:
            raise ValueError("Remove 'count': every picture of a folder is used.")
        return self
