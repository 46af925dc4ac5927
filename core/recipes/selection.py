"""Says which values of a column a condition selects."""

from collections.abc import Iterable
from contextlib import suppress
from operator import ge, gt, le, lt
from typing import Annotated, Any

from flipmark.errors import suggest
from flipmark.events import STIMULUS_PREFIX
from flipmark.recipes.values import NONE, Seconds, number, plain_text, read_by

# The values that are wanted, as text; or a range, as each bound's name with its number.
Selector = tuple[str, ...] | dict[str, float]

_BOUNDS = {"from": ge, "to": le, "above": gt, "below": lt}
_IN_SECONDS = ("onset", "duration", "planned_duration")
_LONGEST_REACTION_S = 30
_FLAGS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


def _selector(value: object) -> Selector:
    """Read a value, a list of values, or a range such as `{from: 200 ms, to: 1 s}`."""
    if isinstance(value, dict):
        if unknown := next((key for key in value if key not in _BOUNDS), None if value else "{}"):
            raise ValueError(f"'{unknown}' is no bound of a range. {suggest(unknown, _BOUNDS)}")
        return {key: _bound(each) for key, each in value.items()}
    values = value if isinstance(value, list | tuple) else [value]
    if not values or any(isinstance(each, dict | list) for each in values):
        raise ValueError("Give a value, a list of values, or a range such as {from: 1, to: 5}.")
    return tuple(
        plain_text(each) if isinstance(each, bool | None) else str(each).strip() for each in values
    )


def _bound(value: object) -> float:
    """Read a bound of a range: a number, or a time, which is compared in seconds."""
    if isinstance(value, Seconds):
        return value
    with suppress(ValueError):
        return number(value)
    return Seconds.parse(value)


ColumnSelector = Annotated[
    Selector,
    read_by(_selector, "values or a range", "string", "number", "boolean", "array", "object"),
]


def selected_values(selector: Selector, values: Iterable[Any], column: str) -> list[Any]:
    """Return those of a column's distinct `values` that a selector takes. None is a blank cell."""
    values = list(values)
    if isinstance(selector, dict):
        numbers = ((value, _as_number(value)) for value in values)
        bounds = [(_BOUNDS[name], limit) for name, limit in selector.items()]
        return [v for v, n in numbers if n is not None and all(test(n, at) for test, at in bounds)]
    return [value for wanted in selector for value in _meant_by(wanted, values, column)]


def unknown_value(selector: Selector, values: Iterable[Any], column: str) -> str | None:
    """Say why a selector cannot be meant for a column with these distinct `values`, if so.

    A range, a flag and `none` may rightly find nothing, as `correct: false` in a faultless session.
    """
    values = [value for value in values if value is not None]
    numbers = set(map(_as_number, values))
    if isinstance(selector, dict):
        return _unfit_range(selector, column, has_numbers=numbers != {None})
    for wanted in selector:
        is_flag = plain_text(wanted) in _FLAGS and numbers <= {0.0, 1.0}
        if not (is_flag or plain_text(wanted) == NONE or _meant_by(wanted, values, column)):
            remedy = suggest(wanted, sorted(set(map(str, values)))) if values else "It is empty."
            return f"No trial has '{wanted}' in the column '{column}'. {remedy}"
    return None


def _unfit_range(bounds: dict[str, float], column: str, *, has_numbers: bool) -> str | None:
    """Say why a range cannot be meant for a column: it has no numbers, or another unit."""
    is_in_seconds = column.endswith("_s") or column in _IN_SECONDS
    if not has_numbers:
        return f"The column '{column}' holds no numbers for a range."
    if not is_in_seconds and any(isinstance(each, Seconds) for each in bounds.values()):
        return f"The unit of the column '{column}' is not known. Write a bare number, in that unit."
    bare = [each for each in bounds.values() if not isinstance(each, Seconds)]
    if column == "reaction_s" and max(bare, default=0) > _LONGEST_REACTION_S:
        return f"The column 'reaction_s' is in seconds. Write {max(bare):g} ms, if that is meant."
    return None


def column_meant(name: str, columns: Iterable[str]) -> str | None:
    """Return the column that a recipe means by `name`: that of the same spelling, or case aside."""
    columns = list(columns)
    spellings = (name, plain_text(name), plain_text(name).removeprefix("user_"))
    found = (c for spelling in spellings for c in columns if spelling in (c, plain_text(c)))
    return name if name in columns else next(found, None)


def _meant_by(wanted: str, values: list[Any], column: str) -> list[Any]:
    """Return the values that are spelt as `wanted`; failing those, the ones that mean the same."""
    if column == "label":  # As in MNE, `target` takes `target/cat` too.
        stems = (wanted, wanted.removeprefix(STIMULUS_PREFIX))
        exact = [v for v in values if any(f"{v}/".startswith(f"{stem}/") for stem in stems)]
    else:
        exact = [value for value in values if value == wanted]
    if exact:
        return exact
    key, amount = plain_text(wanted), _as_number(wanted)
    is_same = [plain_text(v) == key or _as_number(v) == amount is not None for v in values]
    return [value for value, same in zip(values, is_same, strict=True) if same]


def _as_number(value: Any) -> float | None:
    """Return the number or the flag that a value stands for, or None."""
    if isinstance(value, int | float):
        return float(value)
    with suppress(ValueError):
        return number(value)
    return _FLAGS.get(plain_text(value))
