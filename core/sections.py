"""The base of each group of keys in an experiment file, a step's or a device's too."""

from typing import Annotated, ClassVar

from pydantic import BaseModel, ConfigDict, Field, model_validator

from flipmark.keywords import as_meant

Text = Annotated[str, Field(min_length=1, max_length=5000)]


class Section(BaseModel):
    """The text under each key is its entry in the reference and in the schema for editors."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )
    shorthand: ClassVar[str | None] = None  # The key whose value may stand for the whole section.

    @model_validator(mode="before")
    @classmethod
    def _as_meant(cls, value: object) -> object:
        is_short = cls.shorthand and isinstance(value, str)
        return as_meant({cls.shorthand: value} if is_short else value, cls)
