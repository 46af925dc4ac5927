"""Types the further columns of a trial table, which are those that are not built in."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pandas as pd

from flipmark.analysis.reading.recording import EVENT_COLUMNS

# With these types, whole numbers and flags stay such, though some rows lack them.
_TYPES = {"integer": "Int64", "boolean": "boolean", "string": "str"}
_TYPES |= dict.fromkeys(("floating", "mixed-integer-float"), "float64")


def further_columns(events: pd.DataFrame) -> pd.DataFrame:
    """Return the columns of a trial table that are not built in."""
    return events.drop(columns=list(EVENT_COLUMNS), errors="ignore")


def typed_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Give each column the one type that all its values have, and leave a mixed one as it is.

    No value is parsed, so the text "007" stays text.
    """
    table = table.astype(object).where(table.notna(), None)
    for name, values in table.items():
        with suppress(OverflowError, TypeError):  # A whole number may be beyond 64 bits.
            table[name] = values.astype(_TYPES.get(pd.api.types.infer_dtype(values), object))
    return table


def cell_value(cell: str, stated: Mapping[str, Any]) -> Any:
    """Return the value that a cell of an exported `_events.tsv` stands for.

    `stated` is what `_events.json` says of its column: the `Type`, and the `Values` of those cells
    that could not be written as they were.
    """
    if cell in stated.get("Values", {}):
        return stated["Values"][cell]
    with suppress(ValueError, RecursionError):
        return cell if stated.get("Type") == "str" else json.loads(cell)
    return cell
