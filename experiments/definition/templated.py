"""Defines a group of keys whose values may be placeholders, which are checked once filled in."""

from typing import Any, Self

from pydantic import (
    ModelWrapValidatorHandler,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from flipmark.errors import InputError
from flipmark.experiments.definition.placeholders import Row, filled, names_in
from flipmark.problems import argument_problems
from flipmark.sections import Section

_IS_FILLED = "is_filled"  # In the context of a validation.


class Templated(Section):
    """Holds keys of which any value may be `$column`. Read them only from what `filled` returns."""

    _written: Any = PrivateAttr(None)

    @model_validator(mode="wrap")
    @classmethod
    def _keep_as_written(cls, value: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """Remember what the file says, to fill it in for each trial."""
        section = validate(value)
        if section is not value:
            section._written = value
        return section

    @field_validator("*", mode="wrap")
    @classmethod
    def _pass_placeholders(
        cls, value: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        """Put off checking a value that has a placeholder. The keys of sections are checked now."""
        members = value if isinstance(value, list) else [value]
        is_section = any(isinstance(each, dict) for each in members)
        is_filled = (info.context or {}).get(_IS_FILLED)
        return value if any(names_in(value)) and not (is_section or is_filled) else validate(value)

    @model_serializer
    def _as_written(self) -> Any:
        """Store it as the file has it."""
        return self._written

    @property
    def placeholders(self) -> list[str]:
        """Return the names that its values refer to."""
        return list(dict.fromkeys(names_in(self._written)))

    @classmethod
    def without_blanks(cls, keys: Any) -> Any:
        """Return the filled-in keys, less those for which a blank cell means that there is none."""
        return keys

    def filled(self, values: Row) -> Self:
        """Return it with the values of one trial, or raise an InputError that names the key."""
        try:
            keys = self.without_blanks(filled(self._written, values))
            return self.model_validate(keys, context={_IS_FILLED: True})
        except ValidationError as error:
            raise InputError(next(argument_problems(error, type(self))).text) from error
