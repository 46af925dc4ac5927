"""Reads the keywords and empty values of a YAML file as people type them."""

import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel


def as_keyword(value: Any, keywords: Iterable[str]) -> Any:
    """Give the keyword that `value` spells in any letter case, or else `value` itself."""
    if isinstance(value, list):
        return [as_keyword(each, keywords) for each in value]
    if not isinstance(value, str):
        return value
    typed = unicodedata.normalize("NFKC", value).strip().casefold()
    return next((keyword for keyword in keywords if keyword.casefold() == typed), value)


def as_meant(section: Any, model: type[BaseModel]) -> Any:
    """Spell the keywords of a section as `model` does, and fill in what was left empty.

    Only a text, a list or a section that may be empty is filled in. An empty number or keyword was
    more likely forgotten, and stays for the model to refuse.
    """
    if not isinstance(section, dict):
        return section
    meant = dict(section)
    for key in section.keys() & model.model_fields.keys():
        field = model.model_fields[key]
        if section[key] is not None:
            meant[key] = as_keyword(section[key], list(_keywords_in(field.annotation)))
        elif field.is_required():
            continue
        elif field.annotation is str and not field.metadata:
            meant[key] = ""
        elif _may_be_empty(field.get_default(call_default_factory=True)):
            del meant[key]
    return meant


def _may_be_empty(default: object) -> bool:
    """Tell whether a key with this default may be left without a value."""
    if isinstance(default, BaseModel):
        return not getattr(default, "shorthand", None)  # With one, a keyword may be missing.
    return default in ([], {})


def _keywords_in(annotation: Any) -> Iterator[str]:
    """Yield each literal value that a type allows."""
    for argument in get_args(annotation):
        if get_origin(annotation) is Literal:
            yield str(argument)
        else:
            yield from _keywords_in(argument)
