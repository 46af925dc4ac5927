"""Words pydantic's findings for someone who has only the YAML file before them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from flipmark.documents import Document, Location, Problem
from flipmark.errors import suggest

_EXAMPLES = {"version": "1", "name": "my-study", "duration": "20 s", "show": "500 ms"}
_KINDS = {
    "int": "a whole number",
    "float": "a number, with a point for decimals",
    "finite": "an ordinary number",
    "bool": "true or false",
    "string": "text, in quotes if it holds : or #",
    "list": "a list, as in [a, b]",
    "tuple": "a list, as in [1, 9]",
    "dict": "keys with values, as in {name: value}",
    "model": "keys with values, as in {name: value}",
}
_LIMITS = {
    "greater_than_equal": "Use {ge:g} or more.",
    "greater_than": "Use more than {gt:g}.",
    "less_than_equal": "Use {le:g} or less.",
    "too_short": "Give at least {min_length} item(s).",
    "too_long": "Give at most {max_length} item(s).",
    "string_too_short": "Write some text.",
    "string_too_long": "Use at most {max_length} characters.",
    "literal_error": "Use {expected}.",
    "value_error": "{error}",
}


def problems_in(
    error: ValidationError, model: type[BaseModel], document: Document, within: Location = ()
) -> Iterator[Problem]:
    """Word each finding of validating `model`, which stands `within` that key of the file."""
    for finding in error.errors():
        location = (*within, *finding["loc"])
        key = location[-1] if location else ""
        if finding["type"] == "extra_forbidden":
            known = _model_at(model, location[len(within) : -1]).model_fields
            is_cut_text = finding["input"] is None and "text" in known
            remedy = suggest(str(key), known) + " Put text with a comma in quotes." * is_cut_text
            yield document.problem(location, f"'{key}' is not a key here. {remedy}")
        elif finding["type"] == "missing" and isinstance(key, str):
            example = f"{key}: {_EXAMPLES.get(key, '...')}"
            yield document.problem(location[:-1], f"'{key}' is missing. Add '{example}'.")
        else:
            yield document.problem(location, _wrong_value(finding))


def argument_problems(error: ValidationError, model: type[BaseModel]) -> Iterator[Problem]:
    """Word each finding of validating `model` on the arguments of a call, which have no lines."""
    places = (finding["loc"] for finding in error.errors())
    lines = {place[:length]: 1 for place in places for length in range(1, len(place) + 1)}
    return problems_in(error, model, Document(Path(), lines=lines))


def _wrong_value(finding: ErrorDetails) -> str:
    """Say that a value cannot be used, and what to write instead."""
    kind, value = finding["type"], finding["input"]
    if kind in _LIMITS:
        remedy = _LIMITS[kind].format(**finding.get("ctx", {}))
    elif wanted := _KINDS.get(kind.split("_")[0]):
        remedy = f"Write {wanted}."
    else:
        remedy = "Give two numbers, as in [1, 9]." if kind == "missing" else f"{finding['msg']}."
    if value is None:
        return f"the value is empty. {remedy}"
    if isinstance(value, dict):
        return remedy
    shown = f"[{', '.join(map(str, value))}]" if isinstance(value, list | tuple) else repr(value)
    return f"{shown if len(shown) <= 60 else shown[:57] + '...'} cannot be used. {remedy}"


def _model_at(model: type[BaseModel], location: Location) -> type[BaseModel]:
    """Return the model of the section at a place in the file."""
    holds_entries = False
    for key in location:
        if holds_entries or isinstance(key, int):
            holds_entries = False
            continue
        annotation = model.model_fields[key].annotation
        holds_entries = dict in map(get_origin, (annotation, *get_args(annotation)))
        model = next(_models_in(annotation))
    return model


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """Yield each model that a type mentions."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
