"""Reads the rows under a table's names."""

import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from flipmark.errors import InputError
from flipmark.tables.header import Header, IsHeader, cells_in, find_header, name_key
from flipmark.tables.numbers import DECIMAL_MARK, decimal_mark_of, number_in
from flipmark.tables.source import HEAD_CHARACTERS, table_text
from flipmark.tables.totals import data_line_count

TOTALS = "totals"  # The key in a table's `attrs` of the lines that were left out as such.

_RULE = re.compile(r'[-=:\s;,|"]*')  # Dashes under the names.
_IN_SECONDS = re.compile(r"[\s_]*[(\[](s|secs?|seconds)[)\]]$|(?<!time)_(s|sec)$", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[][^()\[\]]{0,20}[)\]]|[mµμun]?(s|sec|seconds|v|volts)|microvolts|min|hz|[cm]?m|px|%|units?",
    re.IGNORECASE,
)


def read_table(
    path: Path,
    is_header: IsHeader | None = None,
    *,
    as_text: bool = False,
    keep: Callable[[str], bool] | None = None,
    names: Sequence[str] | None = None,
    unnamed_columns: int = 0,
    stray_quotes: bool = False,
    may_be_a_list: bool = False,
) -> pd.DataFrame:
    """Read a CSV file or a workbook's first sheet, indexed by each row's line in the file.

    `is_header` knows the row of names from the titles above it. `as_text` keeps each cell as
    written, but stripped. A missing cell is NaN, and a column without a name is called `""`.
    Empty rows, closing totals, and columns with neither name nor value, are left out.
    Only the columns whose names `keep` accepts are parsed. `names` are for a table that has
    none: the row that is found is then its first. Rows may outrun the names by `unnamed_columns`.
    With `stray_quotes`, a quote that its line does not close is dropped.
    With `may_be_a_list`, a single column keeps every row, since `total` or `-----` can be shown.
    """
    text = table_text(path)
    header = find_header(text, is_header)
    if header is None:
        raise InputError(
            f"{path} is {'not a table' if path.stat().st_size else 'empty'}. "
            "Give a CSV or xlsx file with a row of column names."
        )
    if names is not None:
        header = replace(header, names=list(names), row=header.row - 1, end=header.start)
    lines = text[header.end :].split("\n")
    is_list = may_be_a_list and len(header.names) == 1
    if _RULE.fullmatch(lines[0]) and not is_list:
        lines[0] = ""
    if stray_quotes:
        lines = [line.replace('"', "") if line.count('"') % 2 else line for line in lines]
    head = text[header.end : header.end + HEAD_CHARACTERS].split("\n")
    first_rows = [cells_in(line, header.separator) for line in head]
    _refuse_units(first_rows[0], header, path)
    mark = decimal_mark_of((cell for row in first_rows for cell in row), header.separator)
    count = len(lines) if is_list else data_line_count(lines, header.separator, mark, as_text)
    totals = [header.row + 1 + n for n in range(count, len(lines)) if not _RULE.fullmatch(lines[n])]
    del lines[count:]

    width = max([len(header.names), *(line.count(header.separator) + 1 for line in lines)])
    names = header.names + [""] * (width - len(header.names))
    beyond = range(len(header.names) + unnamed_columns, width)
    kept = [c for c in range(width) if keep is None or keep(names[c]) or c in beyond]
    try:
        table = _parsed(lines, header.separator, width, kept, mark, as_text=as_text)
    except pd.errors.ParserError as error:
        raise InputError(
            f"{path} is not a well-formed CSV file ({error}). Look for an unclosed quote."
        ) from error
    table.index += header.row + 1
    if (is_long := table[list(beyond)].notna().any(axis=1)).any():
        raise InputError(
            f"{path}, line {is_long.idxmax()}: the row has more cells than the table has column "
            f"names. Put a cell with a '{header.separator}' in quotes, or name the extra column."
        )
    used = [column for column in kept if names[column] or table[column].notna().any()]
    table = table[used].set_axis([names[column] for column in used], axis=1).dropna(how="all")
    if as_text:
        if table.shape[1] > 1:  # Tables that were pasted under one another each bring their names.
            table = table[~(table.fillna("") == list(table.columns)).all(axis=1)]
        table.attrs |= {DECIMAL_MARK: mark, TOTALS: totals}
    return table


def read_columns(
    path: Path,
    needed: Mapping[str, Sequence[str]],
    optional: Sequence[str] = (),
    *,
    remedy: str,
) -> pd.DataFrame:
    """Read known columns as text, under the caller's names. `needed` lists their other names."""

    def is_header(names: list[str]) -> bool:
        """Tell whether a row names every needed column."""
        keys = set(map(_column_key, names))
        return all(keys & {name, *others} for name, others in needed.items())

    table = read_table(path, is_header, as_text=True)
    exact = [name_key(name) for name in table.columns]
    keys = [key if _column_key(key) in exact else _column_key(key) for key in exact]
    if not is_header(keys):
        where = f"The first sheet of {path}" if path.suffix.lower() == ".xlsx" else path
        raise InputError(f"{where} has the columns {', '.join(table.columns)}. {remedy}")
    places = {}
    for name, others in {**dict.fromkeys(optional, ()), **needed}.items():
        if (key := next((each for each in (name, *others) if each in keys), None)) is None:
            _refuse_other_unit(name, list(table.columns), path)
            continue
        first, *repeats = (place for place, each in enumerate(keys) if each == key)
        if any(not table.iloc[:, first].equals(table.iloc[:, place]) for place in repeats):
            raise InputError(f"{path} has two columns called '{key}'. Rename one.")
        places[name] = first
    return table.iloc[:, list(places.values())].set_axis(list(places), axis=1)


def _column_key(name: str) -> str:
    """Take `Onset (s)` for `onset`: times are in seconds anyway."""
    return name_key(_IN_SECONDS.sub("", name))


def _refuse_other_unit(name: str, columns: list[str], path: Path) -> None:
    """Refuse `duration (ms)`, which would otherwise be passed over as an unknown column."""
    with_unit = re.compile(rf"{name}(_|_?[(\[])(ms|msec|milliseconds|min|samples)[)\]]?")
    for column in columns:
        if with_unit.fullmatch(name_key(column)):
            raise InputError(
                f"{path} has the column '{column}'. Give it in seconds, and call it '{name}'."
            )


def one_spelling(cells: pd.Series) -> pd.Series:
    """Give `Control`, `control.` and `CONTROL` the commonest of these spellings.

    Codes such as `a` and `A` stay different.
    """
    spellings: dict[str, str] = {}
    counts = Counter(cells.dropna())
    for cell in sorted(counts, key=lambda c: (-counts[c], len(c.encode()), c.isupper())):
        spellings.setdefault(spelling_key(cell), cell)
    return cells.map(lambda cell: spellings[spelling_key(cell)], na_action="ignore").astype(object)


def spelling_key(cell: str) -> str:
    """Reduce a label to what all its spellings share."""
    plain = re.sub(r"^(\d+)\.0$", r"\1", unicodedata.normalize("NFKC", cell))
    return " ".join(plain.casefold().split()).rstrip(".") if len(plain) > 2 else plain


def _refuse_units(cells: list[str], header: Header, path: Path) -> None:
    """Refuse a row of units, since passing over it could read milliseconds as seconds."""
    filled = [cell for cell in cells if cell not in ("", "-")]
    if filled and all(map(_UNIT.fullmatch, filled)) and len(header.names) > 1:
        raise InputError(
            f"{path}, line {header.row + 1}: this is a row of units ({', '.join(filled[:5])}). "
            "Delete it, and give times in seconds and EEG in microvolts."
        )


def _parsed(
    lines: list[str],
    separator: str,
    width: int,
    kept: list[int],
    mark: str | None,
    *,
    as_text: bool,
) -> pd.DataFrame:
    """Parse the `kept` columns of these lines with pandas, as numbers where they are."""
    # pandas takes the width from the first row, so that one is made as wide as any.
    first = separator.join(map(str, range(width)))
    table = pd.read_csv(
        io.BytesIO("\n".join([first, *lines]).encode(errors="replace")),
        sep=separator,
        decimal="," if mark == "," else ".",
        header=0,
        names=range(width),
        usecols=kept,
        skipinitialspace=True,
        skip_blank_lines=False,
        low_memory=False,
        dtype=str if as_text else None,
        keep_default_na=not as_text,  # "None" and "NA" can be categories.
    )
    for column in table.select_dtypes(exclude=["number", "bool"]):
        cells = table[column].map(lambda c: c.strip() or None if isinstance(c, str) else c)
        cells = cells.astype(object).where(cells.notna())
        table[column] = cells if as_text else _with_numbers(cells, mark)
    return table


def _with_numbers(cells: pd.Series, mark: str | None) -> pd.Series:
    """Read the numbers in a column that pandas left as text, and keep its other cells."""
    numbers = cells.map(lambda cell: number_in(str(cell), mark), na_action="ignore").astype(float)
    is_text = numbers.isna() & cells.notna()
    return numbers.astype(object).mask(is_text, cells) if is_text.any() else numbers
