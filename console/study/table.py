"""Reads the participants table, and changes single cells of it, so that all else stays as it is."""

import codecs
import csv
import io
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from flipmark.errors import InputError
from flipmark.participants import (
    ID_COLUMNS,
    PARTICIPANTS_TABLES,
    bare_id,
    participant_key,
    without_guard,
)
from flipmark.tables import name_key, number_in
from flipmark.tables.header import find_header
from flipmark.tables.source import table_text
from flipmark.tables.writing import as_plain_text

_MISSING = "n/a"
_ID_KEYS = ("participant", *ID_COLUMNS)

_writing = threading.Lock()


class ParticipantsTable:
    """Holds the table as it was when it was read. A study need not have one yet."""

    def __init__(self, *folders: Path) -> None:
        """Read the first table in these folders. A new one goes into the first."""
        found = (
            f for each in folders if each.is_dir() for f in sorted(each.iterdir(), reverse=True)
        )
        tables = (file for file in found if file.name.lower() in PARTICIPANTS_TABLES)
        self.path = next(tables, folders[0] / PARTICIPANTS_TABLES[0])
        self._read()

    def people(self) -> dict[str, dict[str, str]]:
        """Return each participant's cells, by their id and by `name_key` of the column."""
        people: dict[str, dict[str, str]] = {}
        for row in self._rows:
            cells = zip(self._keys, map(str.strip, row), strict=False)
            own = {key: without_guard(cell) for key, cell in cells if cell not in ("", _MISSING)}
            if who := bare_id(own.get(self._id_key, "")):
                people[who] = people.get(who, {}) | own
        return people

    def store(self, participant: str, cells: Mapping[str, str]) -> None:
        """Set a participant's cells in the file as it is now, in a new row or column if need be."""
        with _writing:
            self._require_writable()
            self._read()
            for name in cells:
                if name_key(name) not in self._keys:
                    self._names += [""] * (self._width - len(self._names))
                    self._names.append(name)
            at, key = self._keys.index(self._id_key), participant_key(participant)
            own = [row for row in self._rows if row[at:] and participant_key(row[at]) == key]
            own = [row for row in own if bare_id(row[at].strip()) == participant] or own
            if not own:
                own = [[_MISSING] * at + [f"sub-{participant}"]]  # Excel would make 1 of a bare 01.
                self._rows += own
            for row in filter(any, self._rows):
                row += [_MISSING] * (len(self._names) - len(row))
            for row in own:
                for name, text in cells.items():
                    safe = text if number_in(text) is not None else str(as_plain_text(text))
                    if self._separator == ";" and number_in(text) is not None:
                        safe = safe.replace(".", ",")  # Such a spreadsheet takes 24.5 for a date.
                    row[self._keys.index(name_key(name))] = safe or _MISSING
            self._write()

    @property
    def _keys(self) -> list[str]:
        """Return each column's name in its plain form."""
        return list(map(name_key, self._names))

    @property
    def _id_key(self) -> str:
        """Return the plain name of the column of ids."""
        return next(key for key in _ID_KEYS if key in self._keys)

    @property
    def _width(self) -> int:
        """Count the cells of the longest row."""
        return max(map(len, [self._names, *self._rows]))

    def _read(self) -> None:
        """Split the file into the lines above its header, the columns' names, and the rows."""
        self._title, self._names, self._separator = "", [ID_COLUMNS[0]], "\t"
        self._rows: list[list[str]] = []
        if not self.path.exists() or not (text := table_text(self.path)).strip():
            return

        def has_ids(names: list[str]) -> bool:
            """Tell whether a row names a column of ids."""
            return not set(_ID_KEYS).isdisjoint(map(name_key, names))

        if not ((header := find_header(text, has_ids)) and has_ids(header.names)):
            raise InputError(f"{self.path.name} has no column '{ID_COLUMNS[0]}'. Name the ids so.")
        self._title, self._names = text[: header.start], list(header.names)
        is_tsv = len(self._names) == 1 and self.path.suffix.lower() == ".tsv"
        self._separator = "\t" if is_tsv else header.separator
        lines = io.StringIO(text[header.end :].rstrip("\n"))
        reader = csv.reader(lines, delimiter=self._separator, strict=True)
        try:
            self._rows = list(reader)
        except csv.Error as error:
            line = text[: header.end].count("\n") + reader.line_num
            raise InputError(
                f"{self.path.name} has a stray quote on line {line}, or above it. Remove it."
            ) from error

    def _require_writable(self) -> None:
        """Refuse a workbook, and a table that a spreadsheet would later save over our change."""
        name = self.path.name
        if self.path.suffix.lower() == ".xlsx":
            raise InputError(
                f"The console does not write workbooks. Save {name} as participants.tsv, with "
                "tabs, and move the workbook elsewhere."
            )
        for lock in (f".~lock.{name}#", f"~${name}"):
            if self.path.with_name(lock).exists():
                raise InputError(
                    f"{name} is open in a spreadsheet, which would undo this change. Close it, and "
                    f"try again. If it is closed, delete the file {lock} beside it."
                )

    def _write(self) -> None:
        """Replace the file at once, so that a failure leaves the old one."""
        body = io.StringIO()
        writer = csv.writer(body, delimiter=self._separator, lineterminator="\n")
        writer.writerows([self._names, *self._rows])
        text = self._title + body.getvalue()
        # Without a byte order mark, Excel would misread every accent, and save it so.
        content = codecs.BOM_UTF8 * (not text.isascii()) + text.encode(errors="replace")
        target = self.path.resolve()
        unfinished = target.with_name(f".{target.name}.new")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            unfinished.write_bytes(content)
            unfinished.replace(target)
        except OSError as error:
            with suppress(OSError):
                unfinished.unlink()
            raise InputError(
                f"{self.path.name} cannot be written: {error.strerror}. Close it if it is open in "
                "a spreadsheet, or make room on the disk, and try again."
            ) from error
