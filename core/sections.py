"""Defines the base of each group of keys in an experiment file, a step's or a device's too."""

from typing import Annotated, ClassVar

from pydantic import BaseModel, ConfigDict, Field, model_validator

from flipmark.keywords import as_meant

Text = Annotated[str, Field(min_length=1, max_length=5000)]


class Section(BaseModel):
    """Holds a group of keys of an experiment file, as a frozen pydantic model.

    Declare each key as an annotated attribute. The text under it is its entry in the reference
    and in the schema for editors. A key that is not declared is refused.

    Attributes
    ----------
    shorthand : str or None
        Set it in the class to the key whose value alone may stand for the whole section.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )
    shorthand: ClassVar[str | None] = None

    @model_validator(mode="before")
    @classmethod
    def _as_meant(cls, value: object) -> object:
        """Expand the shorthand, and read keywords and empty values as they are meant."""
        is_short = cls.shorthand and isinstance(value, str)
        return as_meant({cls.shorthand: value} if is_short else value, cls)
