"""Reads a conditions table, and makes a picture set from its rows."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from flipmark.errors import InputError, suggest
from flipmark.stimuli.files import FileFinder
from flipmark.stimuli.pictures import EXTENSIONS, SELECTED_BY, FilePicture, Picture, portable_name
from flipmark.tables import name_key, number_in, one_spelling, read_table
from flipmark.tables.header import IsHeader
from flipmark.tables.numbers import DECIMAL_MARK
from flipmark.tables.reading import spelling_key

_USUAL_COLUMNS = ("picture", "image", "stimulus", "file", "filename")
_MOST_ROWS_NAMED = 10


def table_pictures(
    set_name: str,
    path: Path,
    *,
    folder: Path | None = None,
    column: str | None = None,
    where: Mapping[str, Sequence[str]] | None = None,
    tags: Sequence[str] | None = None,
) -> dict[Picture, dict[str, str]]:
    """Return the pictures of the rows that `where` selects, each once, with their tags."""
    known = set(map(name_key, [column] if column else [*_USUAL_COLUMNS, *(where or {})]))

    def is_header(names: list[str]) -> bool:
        """Tell whether a row names a known column, and no picture file."""
        has_files = any(name.lower().endswith(EXTENSIONS) for name in names)
        return not has_files and not known.isdisjoint(map(name_key, names))

    table = conditions_table(path, is_header, "picture")
    column = _column(table, column, path) if column else _picture_column(table, path)
    wanted = {_column(table, name, path): values for name, values in (where or {}).items()}
    if tags is None:
        tags = [name for name in table.columns if name != column and name not in wanted]
    tags = [_column(table, name, path) for name in tags]
    table = table.assign(**{tag: one_spelling(table[tag]) for tag in tags})
    table = rows_where(table, wanted, path)

    files = _files(table[column], path, folder or path.parent)
    names = Counter(portable_name(file.name) for file in files)
    # Files that share a name keep the folders that tell them apart.
    shared = Path(os.path.commonpath(list(files))) if len(names) < len(files) else None
    cells = table.to_dict("index")
    pictures: dict[Picture, dict[str, str]] = {}
    for file, row in files.items():
        name = portable_name(file.name)
        if shared and names[name] > 1:
            name = portable_name(file.relative_to(shared).as_posix())
        own = {tag: cells[row][tag] for tag in tags}
        own |= {SELECTED_BY + key: cells[row][key] for key in wanted}
        pictures[FilePicture(f"{set_name}/{name}", file)] = own
    return pictures


def conditions_table(
    path: Path, is_header: IsHeader | None, each_row: str, *, may_be_a_list: bool = False
) -> pd.DataFrame:
    """Read a table's named columns as text. `each_row` says what a row stands for."""
    table = read_table(path, is_header, as_text=True, may_be_a_list=may_be_a_list).fillna("")
    table = table.loc[:, table.columns != ""]
    if twice := [name for name, count in Counter(table.columns).items() if count > 1]:
        raise InputError(f"{path} has two columns called '{twice[0]}'. Rename one.")
    if table.empty:
        raise InputError(
            f"{path} has no rows under its column names. Add a row for each {each_row}."
        )
    return table


def rows_where(table: pd.DataFrame, where: Mapping[str, Sequence[str]], path: Path) -> pd.DataFrame:
    """Keep the rows that have one of the wanted values in every named column."""
    for name, values in where.items():
        table = _selected(table, _column(table, name, path), values, path)
    return table


def _column(table: pd.DataFrame, asked: str, path: Path) -> str:
    """Find a column by its name, in any case and spelling, or raise InputError."""
    for name in (asked, *table.columns):
        if name in table and name_key(name) == name_key(asked):
            return name
    raise InputError(f"{path} has no column '{asked}'. {suggest(asked, list(table.columns))}")


def _picture_column(table: pd.DataFrame, path: Path) -> str:
    """Find the one column that names the pictures, or raise InputError."""
    with_files = [name for name in table if table[name].str.lower().str.endswith(EXTENSIONS).any()]
    found = with_files or [name for name in table if name.casefold() in _USUAL_COLUMNS]
    if len(found) != 1:
        raise InputError(
            f"It is not clear which column of {path} names the pictures. Add 'column: NAME', "
            f"with one of: {', '.join(found or table.columns)}."
        )
    return found[0]


def _selected(table: pd.DataFrame, column: str, values: Sequence[str], path: Path) -> pd.DataFrame:
    """Keep the rows that have one of `values` in a column, and refuse a value that none has."""

    def meaning(text: str) -> float | str:
        """Reduce a cell to its number, or else to what its spellings share."""
        number = number_in(text, table.attrs.get(DECIMAL_MARK))
        return spelling_key(text.strip()).casefold() if number is None else number

    meanings = [meaning(cell) for cell in table[column]]
    for value in values:
        if meaning(value) not in meanings:
            there = [cell or '""' for cell in table[column].unique()[:30]]
            raise InputError(
                f"No row of {path} that is selected has '{value}' in the column '{column}'. "
                f"{suggest(value, there)}"
            )
    wanted = set(map(meaning, values))
    return table[[each in wanted for each in meanings]]


def _files(cells: pd.Series, path: Path, folder: Path) -> dict[Path, int]:
    """Find the file that each cell names, and return it with the first row that does."""
    finder = FileFinder(folder, EXTENSIONS, "Correct the cell, or the set's 'folder'.")
    files: dict[Path, int] = {}
    faults = []
    for row, cell in cells.items():
        try:
            if not cell:
                raise InputError("the cell is empty. Name a picture, or delete the row.")
            files.setdefault(finder.find(cell), row)
        except InputError as error:
            faults.append(f"{path.name}, row {row}, column '{cells.name}': {error}")
    if (more := len(faults) - _MOST_ROWS_NAMED) > 0:
        faults[_MOST_ROWS_NAMED:] = [f"{more} more rows name no picture."]
    if faults:
        raise InputError("\n".join(faults))
    return files
