"""Finds a table's row of names, under any title, and its separator."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from statistics import median_high

from flipmark.errors import InputError
from flipmark.tables.source import HEAD_CHARACTERS, table_text

# Whether a row's cells are the names that the caller is looking for.
IsHeader = Callable[[list[str]], bool]

_SEPARATORS = ("\t", ";", ",", "|")
_STATED_SEPARATOR = re.compile(r'"?sep=([\t;,|])"?\n')  # Excel's hint, which it does not show.
_MOST_TITLE_ROWS = 60
_EMPTY_ROW = re.compile(r'[\s;,|"]*')


@dataclass(frozen=True, slots=True)
class Header:
    """Holds a table's column names, with their separator and their place in the text."""

    names: list[str]
    separator: str
    row: int  # As a spreadsheet numbers it.
    start: int  # In the text,
    end: int  # and where the next row starts.


def column_names(path: Path, is_header: IsHeader | None = None) -> list[str]:
    """Return a table's names without reading all of it, or none if it is not text.

    `is_header` is as for `find_header`.
    """
    header = find_header(_head(path), is_header)
    return header.names if header else []


def title_text(path: Path, is_header: IsHeader) -> str:
    """Return what stands above the row of names."""
    header = find_header(head := _head(path), is_header)
    return head[: header.start] if header else ""


def name_key(name: str) -> str:
    """Reduce a name so that `Trial Type`, `trial-type` and `TRIAL_TYPE` are alike."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def find_header(text: str, is_header: IsHeader | None) -> Header | None:
    """Find the first row that `is_header` accepts, or else the first that is no mere title."""
    candidates = _candidates(text[:HEAD_CHARACTERS])
    if accepted := next((each for each in candidates if is_header and is_header(each.names)), None):
        return accepted
    firsts = list({each.row: each for each in reversed(candidates)}.values())[::-1]
    filled = [sum(map(bool, each.names)) for each in firsts]
    is_one_column = not filled or median_high(filled) == 1
    return next((h for h, n in zip(firsts, filled, strict=True) if n > 1 or is_one_column), None)


def cells_in(line: str, separator: str) -> list[str]:
    """Split one line of CSV into its stripped cells."""
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


@lru_cache(maxsize=4)
def _candidates(head: str) -> list[Header]:
    """Split each of the first rows by each separator that it has, the likeliest first."""
    stated = _STATED_SEPARATOR.match(head)
    separators = (stated[1],) if stated else _SEPARATORS
    start = stated.end() if stated else 0
    rows: list[tuple[int, int, int, dict[str, list[str]]]] = []
    for row, line in enumerate(head[start:].split("\n"), start=1):
        end = start + len(line) + 1
        if not _EMPTY_ROW.fullmatch(line):
            rows.append((row, start, end, {each: cells_in(line, each) for each in separators}))
        if len(rows) == _MOST_TITLE_ROWS:
            break
        start = end
    candidates = []
    for index, (row, start, end, split) in enumerate(rows):
        fits = {
            each: (sum(len(later[3][each]) == len(cells) for later in rows[index:]), len(cells))
            for each, cells in split.items()
            if len(cells) > 1
        }
        likeliest = sorted(fits, key=fits.__getitem__, reverse=True)
        for each in likeliest or [stated[1] if stated else ","]:
            candidates.append(Header(split[each], each, row, start, end))
    return candidates


def _head(path: Path) -> str:
    """Return the start of a table as text."""
    try:
        state = path.stat()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    with path.open("rb") as file:
        return _head_of_version(path, state.st_mtime_ns, file.read(HEAD_CHARACTERS))


@lru_cache(maxsize=4)
def _head_of_version(path: Path, _modified_ns: int, _start: bytes) -> str:
    """Read a table's start once, since every reader asks and a workbook is slow to open."""
    return table_text(path, head_only=True)
