"""The one reader and the one writer of CSV tables."""

import codecs
import csv
import io
from pathlib import Path

import pandas as pd

from flipmark.errors import InputError

_HEADER_BYTES = 65_536
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def column_names(path: Path) -> list[str]:
    """The cells of the first row, without reading the rest; none if the file is not text."""
    return _first_row(_read_text(path, _HEADER_BYTES))


def read_table(path: Path, *, as_text: bool = False) -> pd.DataFrame:
    """A table whose first row names its columns, indexed by each row's line in the file.

    Rows may be ragged: a missing cell is NaN, and a column without a name is called `""`.
    Empty rows, and columns with neither name nor value, are left out.
    """
    text = _read_text(path)
    names = _first_row(text)
    if not names:
        raise InputError(f"{path} is not a table. Give a CSV file with a row of column names.")
    width = max(line.count(",") for line in text.split("\n")) + 1
    names += [""] * (width - len(names))
    try:
        table = pd.read_csv(
            io.StringIO(text),
            names=range(width),
            skiprows=1,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            dtype=str if as_text else None,
        )
    except pd.errors.ParserError as error:
        raise InputError(
            f"{path} is not a well-formed CSV file ({error}). Look for an unclosed quote."
        ) from error
    table.index += 2
    used = [column for column in range(width) if names[column] or table[column].notna().any()]
    return table[used].set_axis([names[column] for column in used], axis=1).dropna(how="all")


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write UTF-8 CSV in which no text can pass for a spreadsheet formula."""
    safe = table.copy()
    for column in table.select_dtypes(exclude=["number", "bool"]):
        safe[column] = table[column].map(_as_plain_text)
    safe.rename(columns=_as_plain_text).to_csv(path, index=False, float_format="%.9g")


def _as_plain_text(cell: object) -> object:
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell


def _read_text(path: Path, max_bytes: int = -1) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(max_bytes)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", "replace")
    else:
        try:
            # Incremental, since `max_bytes` can cut a character in two.
            text = codecs.getincrementaldecoder("utf-8-sig")().decode(content)
        except UnicodeDecodeError:
            text = content.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _first_row(text: str) -> list[str]:
    line = text[:_HEADER_BYTES].partition("\n")[0]
    if "\0" in line:
        return []
    return [cell.strip() for cell in next(csv.reader([line], skipinitialspace=True), [])]
