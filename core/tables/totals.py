"""Tells the rows that sum a table up, such as `Total`, from its data."""

import math
import re
from collections.abc import Sequence

from flipmark.tables.header import cells_in
from flipmark.tables.numbers import number_in

_TOTAL = r"(?:grand |sub-?)?totals?|total[et]|totaal|gesamt(?:summe|ergebnis)?|summe|somme|suma"
_SUMMARY = re.compile(
    rf"(?:(?P<total>{_TOTAL})|sum|mean|average|median|sd|count)\.?(?:\s*[:(=].*)?", re.IGNORECASE
)
_NUMBER_OR_TIME = re.compile(r"[-+\u2212]?[.,]?\d[-+\d.,:/' eET]*")
_FIGURE = re.compile(rf"(n\s*=\s*)?{_NUMBER_OR_TIME.pattern}(%|(?<= )\w+)?|-*|n/a|#.*[!?]", re.I)
_NO_DATA = re.compile(r'[-=_\s;,|"]*')
_MOST_SUMMARIES = 8
_ROWS_COMPARED = 2000


def data_line_count(lines: Sequence[str], separator: str, mark: str | None, as_text: bool) -> int:
    """Count the lines that stand above a table's closing totals; all, if it has none.

    `mean` or `total` can be a label too, so the word alone is not enough: `_sums_up` has the rule.
    A table that is not read `as_text` is a recording.
    """
    closing: list[tuple[int, list[str], int]] = []  # The line, its cells, and the word's column.
    for index in reversed(range(len(lines))):
        if _NO_DATA.fullmatch(lines[index]):
            continue
        cells = cells_in(lines[index], separator)
        words = [column for column, cell in enumerate(cells) if _SUMMARY.fullmatch(cell)]
        if not words or lines[index].count('"') % 2 or len(closing) == _MOST_SUMMARIES:
            break
        closing.append((index, cells, words[0]))
    if not closing:
        return len(lines)
    count, first = len(lines), closing[-1][0]
    above = lines[max(0, first - _ROWS_COMPARED) : first]
    rows = [cells_in(line, separator) for line in above if not _NO_DATA.fullmatch(line)]
    for index, cells, column in closing:
        if not _sums_up(cells, column, rows, mark, as_text):
            break
        count = index
    while 0 < count < len(lines) and _NO_DATA.fullmatch(lines[count - 1]):
        count -= 1  # A rule above the totals.
    return count


def _sums_up(
    cells: list[str], place: int, rows: list[list[str]], mark: str | None, as_text: bool
) -> bool:
    """Tell whether a row, whose word such as `Total` is at `place`, sums up `rows`.

    The word must stand nowhere above in its column, and the row's other cells must be figures.
    One of the following must hold too.

    - The word stands in a column of numbers, and is the row's first entry or means "total".
    - `Total`, with its capital, opens the row. In a recording, any of the words will do.
    - The word is the row's first entry, has a capital or means "total", and a column that has
      text in every other row has none.
    - The word means "total", and each figure is the sum of its column.
    """
    if not rows:
        return False
    width = max(len(cells), *map(len, rows))
    cells, *rows = (row + [""] * (width - len(row)) for row in (cells, *rows))
    word, columns = cells[place], list(zip(*rows, strict=True))
    others = [(cells[column], columns[column]) for column in range(width) if column != place]
    if word.casefold() in map(str.casefold, columns[place]):
        return False
    if not all(_FIGURE.fullmatch(cell) for cell, _ in others):
        return False
    is_total = bool((found := _SUMMARY.fullmatch(word)) and found["total"])
    is_first, is_capital = not any(cells[:place]), word[0].isupper()
    if _are_numbers(columns[place]) and (is_first or is_total):
        return True
    if place == 0 and (not as_text or (is_total and is_capital)):
        return True
    lacks_text = any(
        all(column) and not any(map(_FIGURE.fullmatch, column)) for _, column in others
    )
    if lacks_text and (is_total or is_capital) and is_first:
        return True
    sums = [_is_sum(cell, column, mark) for cell, column in others if cell]
    return is_total and all(sums)


def _are_numbers(column: Sequence[str]) -> bool:
    """Tell whether a column is filled with numbers or times alone."""
    return any(column) and all(_NUMBER_OR_TIME.fullmatch(cell) for cell in column if cell)


def _is_sum(cell: str, column: Sequence[str], mark: str | None) -> bool:
    """Tell whether a cell is the sum of a column."""
    total = sum(number_in(each, mark) or 0.0 for each in column)
    return (stated := number_in(cell, mark)) is not None and math.isclose(stated, total)
