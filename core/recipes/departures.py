"""Lists how the recipe that was used departs from the one that was fixed beforehand."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import yaml

from flipmark.recipes.model import RecipeSection
from flipmark.recipes.values import Seconds

_NAMED_ENTRIES = {"conditions", "lateralised", "contrasts", "measures", "decoding"}
_NAMED_ENTRIES |= {"bipolar", "participants"}


@dataclass(frozen=True, slots=True)
class Departure:
    """One key that differs, with both values as YAML. None stands for one that is absent."""

    key: str
    planned: str | None
    used: str | None


def departures(planned: RecipeSection, used: RecipeSection) -> list[Departure]:
    """Compare two recipes key by key, and their named entries one by one."""
    before, now = _entries(planned), _entries(used)
    return [
        Departure(key, _as_yaml(before.get(key)), _as_yaml(now.get(key)))
        for key in before | now
        if before.get(key) != now.get(key)
    ]


def _entries(recipe: RecipeSection) -> dict[str, Any]:
    """Return a recipe's values by their keys, as in `filter` and `measures.P3`."""
    entries: dict[str, Any] = {}
    keys, (start, end) = recipe.as_written(), recipe.epochs.window
    # To write out the usual baseline is no departure, unless a condition would have had another.
    if start < 0 < end and not any(c.window and not c.baseline for c in recipe.conditions.values()):
        keys["epochs"].setdefault("baseline", [str(start), str(Seconds(0))])
    for key, value in keys.items():
        is_named = key in _NAMED_ENTRIES
        entries |= {f"{key}.{n}": each for n, each in value.items()} if is_named else {key: value}
    return entries


def _as_yaml(value: Any) -> str | None:
    """Write a value on one line, with quotes only where YAML needs them."""
    if value is None:
        return None
    line = yaml.safe_dump(
        [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=math.inf
    )
    return line.strip()[1:-1]


def yaml_text(keys: Mapping[str, Any]) -> str:
    """Write a recipe as YAML, with a line for each key and for each named entry."""
    lines = []
    for key, value in keys.items():
        if key in _NAMED_ENTRIES:
            lines += [f"{key}:", *(f"  {_as_yaml(n)}: {_as_yaml(v)}" for n, v in value.items())]
        else:
            lines.append(f"{key}: {_as_yaml(value)}")
    return "\n".join(lines) + "\n"
