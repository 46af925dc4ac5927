"""Turns a table's file into text: CSV as it is, and a workbook's first sheet as CSV."""

import csv
import io
import re
import warnings
import zipfile
from contextlib import closing
from itertools import islice
from pathlib import Path

from flipmark.errors import InputError
from flipmark.logs import LOG_TITLE
from flipmark.text import decoded, plain_text

MAX_WORKBOOK_BYTES = 2_000_000_000  # Unpacked. A full sheet of 20 numbers a row has 0.8 GB.
HEAD_CHARACTERS = 65_536
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")

_HEAD_ROWS = 100
_ZIP = b"PK\x03\x04"
# Fixed-width exports pad cells with NUL, as a power cut does a file's end. DOS closes a file with
# Ctrl-Z, and a copy from a terminal holds its colour codes.
_CONTROLS = b"\0\x1a\x1b"
_PADDING = re.compile(rb"[\0\x1a]+|\x1b\[[0-9;]*m")
# In UTF-16 and in binary files those bytes are content, and the first line shows it.
_PLAIN_FIRST_LINE = re.compile(rb"(?!\xff\xfe|\xfe\xff)[^\0\r\n]*[\r\n](?!\0)")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_OTHER_WORKBOOK_SUFFIXES = (".xls", ".ods", ".numbers")


def table_text(path: Path, *, head_only: bool = False) -> str:
    """Return a table's text, or only its start with `head_only`; nothing if it is not text."""
    try:
        with path.open("rb") as file:
            content = file.read(HEAD_CHARACTERS if head_only else -1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if LOG_TITLE.encode() in content[:100]:
        return ""  # A line that lists electrodes would pass for a recording's row of names.
    if content.startswith(_ZIP) and _is_workbook(path):
        return _sheet_as_csv(path, _HEAD_ROWS if head_only else None)
    if _PLAIN_FIRST_LINE.match(content) and any(byte in content for byte in _CONTROLS):
        content = _PADDING.sub(b"", content)
    text = "" if content.startswith(_ZIP) else decoded(content)
    if text and "\0" not in text[:HEAD_CHARACTERS].partition("\n")[0]:
        return _visible(text)
    if not head_only and path.suffix.lower() in (*_WORKBOOK_SUFFIXES, *_OTHER_WORKBOOK_SUFFIXES):
        raise _unreadable(path, "it is of an older or other kind, is damaged, or has a password")
    return ""


def _visible(text: str) -> str:
    """Remove what nobody can see, and would make two labels of one."""
    for character in "\0\u200b\ufeff":
        text = text.replace(character, "")
    return text


def _is_workbook(path: Path) -> bool:
    """Tell whether a zip file is an Excel workbook, and refuse one that is too large."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = {each.filename: each.file_size for each in archive.infolist()}
    except (zipfile.BadZipFile, OSError, ValueError):
        return False
    if "xl/workbook.xml" not in members:
        return False
    if sum(members.values()) > MAX_WORKBOOK_BYTES:
        raise _unreadable(path, f"it unpacks to more than {MAX_WORKBOOK_BYTES / 1e9:g} GB")
    return True


def _sheet_as_csv(path: Path, most_rows: int | None) -> str:
    """Write a workbook's first sheet, or its first rows, as CSV."""
    import openpyxl

    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                sheet = book.worksheets[0]
                sheet.reset_dimensions()  # Some programs state wrong ones.
                rows = [
                    ["" if cell is None else " ".join(str(cell).splitlines()) for cell in row]
                    for row in islice(sheet.iter_rows(values_only=True), most_rows)
                ]
    except Exception as error:  # A damaged workbook raises errors of many types.
        raise _unreadable(path, "it is damaged") from error
    text = io.StringIO()
    width = max(map(len, rows), default=0)
    csv.writer(text, lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in rows)
    return _visible(plain_text("sep=,\n" + text.getvalue()))


def _unreadable(path: Path, cause: str) -> InputError:
    """Return the error for a workbook that cannot be read."""
    return InputError(f"Cannot read the workbook {path}: {cause}. Open it, and save it as CSV.")
