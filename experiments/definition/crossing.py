"""Reads cells and crossings, as `assign` and a step's conditions have them."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from flipmark.experiments.definition.placeholders import Cell, Row, cell_text
from flipmark.recipes.values import read_by
from flipmark.trials import ColumnValue

MOST_ROWS = 100_000

_WHOLE_NUMBER = re.compile(r"0|-?[1-9]\d{0,14}")
_DECIMAL = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d{1,17})?")
_FLAGS = {"true": True, "false": False}


def cell(value: object) -> Cell:
    """Read one value, or a list of them. An empty one is a blank cell."""
    values = value if isinstance(value, list | tuple) else [value]
    if any(isinstance(each, dict | list) for each in values):
        raise ValueError("A column takes one value, or a list such as [-5 deg, 0].")
    texts = tuple("" if each is None else str(each) for each in values)
    return texts if values is value else texts[0]


def levels(name: str, values: object) -> list[Row]:
    """Read a list of a column's values. One that is a mapping sets several columns together."""
    if not isinstance(values, list | tuple) or not values:
        raise ValueError(f"List the values of '{name}', as in [a, b].")
    return [
        {name: str(number)} | {key: cell(each) for key, each in value.items()}
        if isinstance(value, dict)
        else {name: cell(value)}
        for number, value in enumerate(values, 1)
    ]


def _crossing(value: object) -> dict[str, Any]:
    """Refuse what is not names with lists of values, or has too many combinations."""
    if not isinstance(value, dict):
        raise ValueError("Give names with their values, as in {side: [left, right]}.")
    lists = [levels(name, each) for name, each in value.items()]
    columns = [column for each in lists for column in {key for row in each for key in row}]
    if twice := next((column for column in columns if columns.count(column) > 1), None):
        raise ValueError(f"Two of the lists set '{twice}'. Rename it in one.")
    if math.prod(map(len, lists)) > MOST_ROWS:
        raise ValueError(f"That gives over {MOST_ROWS:,} combinations. Use fewer values.")
    return value


Crossing = Annotated[dict[str, Any], read_by(_crossing, "names with lists", "object")]


def crossed(crossing: object) -> list[Row]:
    """Return every combination of a crossing's values, with its last list changing fastest."""
    rows: list[Row] = [{}]
    for name, values in _crossing(crossing).items():
        rows = [{**row, **level} for row in rows for level in levels(name, values)]
    return rows


def assignment(crossing: Mapping[str, Any], index: int) -> Row:
    """Return the combination that the participant with this index gets, counted from 0.

    Every list moves on from each participant to the next, so each is balanced as soon as it can
    be. Whenever that would repeat a combination, the later list skips a value.
    """
    row: dict[str, Cell] = {}
    combinations = 1
    for name, values in crossing.items():
        count = len(own := levels(name, values))
        skipped = index % (combinations * count) // math.lcm(combinations, count)
        row |= own[(index + skipped) % count]
        combinations *= count
    return row


def column_values(cells: Iterable[Cell], decimal_comma: bool = False) -> dict[Cell, ColumnValue]:
    """Give a column's cells their values: numbers or flags if all are, and else the texts.

    A blank cell is None. A code such as `007` is no number, since it could not be written back.
    """
    texts = {each: cell_text(each) for each in cells}
    given = {each: text for each, text in texts.items() if text}
    plain = {c: t.replace(",", ".") if decimal_comma else t for c, t in given.items()}
    values: Mapping[Cell, ColumnValue] = given
    if all(_WHOLE_NUMBER.fullmatch(text) for text in plain.values()):
        values = {each: int(text) for each, text in plain.items()}
    elif all(_DECIMAL.fullmatch(text) for text in plain.values()):
        values = {each: float(text) for each, text in plain.items()}
    elif all(text.lower() in _FLAGS for text in given.values()):
        values = {each: _FLAGS[text.lower()] for each, text in given.items()}
    return {each: values.get(each) for each in texts}


def assignable_values(crossing: Mapping[str, Any]) -> dict[str, list[Cell]]:
    """Return every value that a crossing gives each of its columns."""
    every = [level for name, values in crossing.items() for level in levels(name, values)]
    return {
        name: [each[name] for each in every if name in each] for level in every for name in level
    }


def assigned_columns(crossing: Mapping[str, Any], row: Row) -> dict[str, ColumnValue]:
    """Return one participant's assigned values as columns, typed alike for everyone."""
    every = assignable_values(crossing)
    return {name: column_values(every[name])[own] for name, own in row.items()}
