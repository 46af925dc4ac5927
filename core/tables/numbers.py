"""Reads numbers as they are written in different countries."""

import math
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from flipmark.errors import InputError

DECIMAL_MARK = "decimal_mark"  # The key in a table's `attrs`.

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,2})?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '\u2019])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_UNKNOWN = ("", "n/a", "na", "nan", ".", "-")


def number_in(cell: str, decimal_mark: str | None = None) -> float | None:
    """Return the number in a cell, or None if it holds anything else.

    `1,234` cannot be read without a `decimal_mark`; `1.234` has decimals unless that is a comma.
    """
    text = unicodedata.normalize("NFKC", cell).strip().replace("\u2212", "-")
    either = _EITHER.fullmatch(text)
    if either and either[1] == "," and decimal_mark is None:
        return None
    if _PLAIN.fullmatch(text) and not (either and either[1] not in (decimal_mark or ".")):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    return None


def decimal_mark_of(cells: Iterable[str], separator: str) -> str | None:
    """Return the decimal mark that the cells leave no doubt about, or else None.

    It is a point, a comma, or both where they were typed by hand.
    """
    marks, doubtful, has_groups = set(), set(), False
    for cell in cells:
        if either := _EITHER.fullmatch(cell):
            doubtful.add(either[1])
        elif grouped := _GROUPED.fullmatch(cell):
            has_groups = True
            marks.add(grouped[3] or {".": ",", ",": "."}.get(grouped[2]))
        elif _PLAIN.fullmatch(cell):
            marks.update(set(cell) & {".", ","})
    if (found := "".join(sorted(filter(None, marks)))) == "":
        # Spreadsheets separate by semicolons where the comma marks decimals.
        return "," if separator == ";" and doubtful == {","} else None
    if has_groups:
        return found if len(found) == 1 else None
    # The other mark is for thousands only where the separator agrees.
    is_unusual = (found == ",") == (separator == ",") and len(found) == 1
    return None if is_unusual and doubtful - {found} else found


def column_numbers(cells: pd.Series, path: Path, remedy: str, *, needed: bool = True) -> pd.Series:
    """Read a column of text as numbers. Where one is not `needed`, unknown is NaN."""
    numbers = []
    for line, cell in cells.fillna("").items():
        number = number_in(cell, cells.attrs.get(DECIMAL_MARK))
        if number is None and (needed or cell.lower() not in _UNKNOWN):
            raise InputError(
                f"{path}, line {line}: the {cells.name} is '{cell}'. {doubt_about(cell) or remedy}"
            )
        numbers.append(math.nan if number is None else number)
    return pd.Series(numbers, cells.index, dtype=float, name=cells.name)


def doubt_about(cell: str) -> str | None:
    """Explain why a cell such as `1,234` is ambiguous, or return None if it is not."""
    if not _EITHER.fullmatch(cell):
        return None
    return (
        f"Its comma can mark thousands or decimals: write {cell.replace(',', '')} or "
        f"{cell.replace(',', '.')}."
    )
