"""Opens the tables, pictures, sounds and fonts that a step names by their path, each once."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from flipmark.experiments.definition.placeholders import Row, column_named
from flipmark.stimuli.files import FileFinder, is_named_as_iaps, path_from
from flipmark.stimuli.pictures import EXTENSIONS, FilePicture, Picture, portable_name
from flipmark.stimuli.sounds import SOUND_EXTENSIONS, SoundFile
from flipmark.stimuli.text.fonts import FONT_EXTENSIONS, font_file


@dataclass(frozen=True, slots=True)
class TableRows:
    """Holds the rows of a table, by their lines in its file."""

    rows: Mapping[int, Row]
    has_decimal_comma: bool
    left_out: Sequence[int]  # The lines that were taken for its totals.


class StudyFiles:
    """Finds files from the folder of the experiment file, and keeps what it has read."""

    def __init__(self, file_path: Path) -> None:
        self._file_path = file_path
        remedy = "Give its path from that folder"
        self._pictures = FileFinder(file_path.parent, EXTENSIONS, f"{remedy}, or a set's name.")
        self._sounds = FileFinder(file_path.parent, SOUND_EXTENSIONS, f"{remedy}.")
        self._opened_pictures: dict[Path, Picture] = {}
        self._opened_sounds: dict[Path, SoundFile] = {}
        self._tables: dict[str, TableRows] = {}

    def table(
        self, written: str, where: Mapping[str, Sequence[str]], columns: Collection[str]
    ) -> TableRows:
        """Return the rows that `where` selects. The row of names has one of these `columns`."""
        # Imported here, since pandas is slow to load.
        from flipmark.stimuli.conditions import conditions_table, rows_where
        from flipmark.tables.numbers import DECIMAL_MARK
        from flipmark.tables.reading import TOTALS

        def is_header(names: list[str]) -> bool:
            """Tell whether a row names a column that the step uses."""
            return any(column_named(column, names) for column in (*columns, *where))

        if (key := repr((written, where))) not in self._tables:
            path = path_from(self._file_path, written)
            table = conditions_table(path, is_header, "kind of trial", may_be_a_list=True)
            rows = rows_where(table, where, path).to_dict("index")
            self._tables[key] = TableRows(
                rows, "," in (table.attrs.get(DECIMAL_MARK) or ""), table.attrs.get(TOTALS, ())
            )
        return self._tables[key]

    def picture(self, written: str) -> Picture:
        """Return the picture in a file."""
        path = self._pictures.find(written)
        may_be_cached = not is_named_as_iaps(written, [path.name])
        picture = FilePicture(self._name(path), path, may_be_cached=may_be_cached)
        return self._opened_pictures.setdefault(path, picture)

    def sound(self, written: str) -> SoundFile:
        """Return the sound in a file."""
        if (path := self._sounds.find(written)) not in self._opened_sounds:
            self._opened_sounds[path] = SoundFile.opened(self._name(path), path)
        return self._opened_sounds[path]

    def font(self, written: str | None) -> str | None:
        """Return a font's family as it is, or its file's whole path. Refuse one that is missing."""
        if written and written.lower().endswith(FONT_EXTENSIONS):
            written = str(path_from(self._file_path, written).absolute())
        if written:
            font_file(written)
        return written

    def _name(self, path: Path) -> str:
        """Name a file by its path from the experiment's folder, or else by its last folder."""
        folder = self._file_path.parent.absolute()
        within = path.relative_to(folder if path.is_relative_to(folder) else path.parent.parent)
        return portable_name(within.as_posix())


def without_folders(written: str) -> str:
    """Return the last name of a full path, which tends to hold a user name, or a relative one."""
    path = PureWindowsPath(written)  # It reads both kinds of slash.
    return path.name if path.anchor or written.startswith("~") else written
