"""The one reader of tables, CSV or xlsx, and the one writer of CSV."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import pandas as pd

from flipmark.errors import InputError

_HEADER_BYTES = 65_536
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_SEPARATORS = ("\t", ";", ",")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,2})?")


def column_names(path: Path, *, title_rows: int = 0) -> list[str]:
    """The cells of the first row, without reading the rest; none if the file is not text."""
    text, separator, _ = _from_header_on(_read_text(path, _HEADER_BYTES), title_rows)
    return _first_row(text, separator)


def read_table(
    path: Path,
    *,
    as_text: bool = False,
    title_rows: int = 0,
    keep: Callable[[str], bool] | None = None,
) -> pd.DataFrame:
    """A table whose first row names its columns, indexed by each row's line in the file.

    The file is CSV with commas, semicolons or tabs, or the first sheet of an xlsx workbook.
    Numbers may have decimal commas; `as_text` keeps each cell as written, but stripped.
    Rows may be ragged: a missing cell is NaN, and a column without a name is called `""`.
    Empty rows, and columns with neither name nor value, are left out.
    `title_rows` stand above the names. Only the columns whose names `keep` accepts are parsed.
    """
    text, separator, header_line = _from_header_on(_read_text(path), title_rows)
    names = _first_row(text, separator)
    if not names:
        raise InputError(
            f"{path} is not a table. Give a CSV or xlsx file with a row of column names."
        )
    width = max(len(names) - 1, *(line.count(separator) for line in text.split("\n"))) + 1
    names += [""] * (width - len(names))
    kept = [column for column in range(width) if keep is None or keep(names[column])]
    # pandas takes the width from the first row, so that one is made as wide as any.
    rows = text.partition("\n")[2].encode()
    text = separator.join(map(str, range(width)))
    try:
        table = pd.read_csv(
            io.BytesIO(b"%b\n%b" % (text.encode(), rows)),
            sep=separator,
            header=0,
            names=range(width),
            usecols=kept,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            dtype=str if as_text else None,
            keep_default_na=not as_text,  # "None" and "NA" can be categories.
        )
    except pd.errors.ParserError as error:
        raise InputError(
            f"{path} is not a well-formed CSV file ({error}). Look for an unclosed quote."
        ) from error
    table.index += header_line + 1
    for column in table.select_dtypes(exclude=["number", "bool"]):
        table[column] = _tidied(table[column], separator, as_text=as_text)
    used = [column for column in kept if names[column] or table[column].notna().any()]
    return table[used].set_axis([names[column] for column in used], axis=1).dropna(how="all")


def number_in(cell: str) -> float | None:
    """With a decimal point or comma; None if the cell holds anything else."""
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell.strip()) else None


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write UTF-8 CSV in which no text can pass for a spreadsheet formula."""
    safe = table.copy()
    for column in table.select_dtypes(exclude=["number", "bool"]):
        safe[column] = table[column].map(_as_plain_text)
    safe.rename(columns=_as_plain_text).to_csv(path, index=False, float_format="%.9g")


def _as_plain_text(cell: object) -> object:
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell


def _tidied(cells: pd.Series, separator: str, *, as_text: bool) -> pd.Series:
    cells = cells.map(lambda cell: cell.strip() or None if isinstance(cell, str) else cell)
    filled = cells.dropna().astype(str)
    if as_text:
        return cells.astype(object).where(cells.notna())
    # Among commas, "1,000" has thousands.
    is_grouped = separator == "," and filled.str.contains(r",\d{3}$").any()
    if is_grouped or any(number_in(cell) is None for cell in filled):
        return cells
    return pd.to_numeric(filled.str.replace(",", ".")).reindex(cells.index)


def _sheet_as_csv(path: Path) -> str:
    import openpyxl

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    text.write("sep=,\n")
    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                sheet = book.worksheets[0]
                sheet.reset_dimensions()  # Some programs state wrong ones.
                for row in sheet.iter_rows(values_only=True):
                    writer.writerow("" if c is None else " ".join(str(c).splitlines()) for c in row)
    except Exception as error:  # A damaged workbook raises errors of many types.
        cause = getattr(error, "strerror", None) or "it is damaged, or has a password"
        raise InputError(
            f"Cannot read the workbook {path}: {cause}. Check the path, or save it as CSV."
        ) from error
    return text.getvalue()


def _read_text(path: Path, max_bytes: int = -1) -> str:
    if path.suffix.lower() in (".xlsx", ".xlsm") and max_bytes < 0:
        return _sheet_as_csv(path)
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


def _from_header_on(text: str, title_rows: int) -> tuple[str, str, int]:
    """The text from the row of names on, its separator, and that row's number in a spreadsheet."""
    stated = re.match(r"sep=([\t;,|])\n", text)  # Excel's hint, which it does not show as a row.
    text = text[stated.end() :] if stated else text
    blank = r'(?:[ \t;,"]*\n)*'
    empty = re.match(blank + rf"(?:.*\n?{blank})" * title_rows, text[:_HEADER_BYTES])
    skipped = empty[0] if empty else ""
    text = text[len(skipped) :]
    lines = text[:_HEADER_BYTES].split("\n", 20)[:20]

    def fit(separator: str) -> tuple[bool, int, int]:
        counts = [len(_first_row(line, separator)) for line in lines]
        return counts[0] > 1, counts.count(counts[0]), counts[0]

    best = max(_SEPARATORS, key=fit)
    separator = stated[1] if stated else best if fit(best)[0] else ","
    return text, separator, skipped.count("\n") + 1


def _first_row(text: str, separator: str) -> list[str]:
    line = text[:_HEADER_BYTES].partition("\n")[0]
    if "\0" in line:
        return []
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]
