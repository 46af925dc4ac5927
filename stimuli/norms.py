"""The tables of ratings that come with IAPS and OASIS, read as they are distributed."""

import csv
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from flipmark.errors import InputError
from flipmark.tables import number_in

_MOST_LEAD_LINES = 40


@dataclass(frozen=True, slots=True)
class _Format:
    name: str
    top: int  # Of its scales, which start at 1.
    columns: tuple[str, str, str]  # What names the file; mean valence; mean arousal.


_FORMATS = (
    _Format("IAPS", 9, ("iaps", "valmn", "aromn")),
    _Format("OASIS", 7, ("theme", "valence_mean", "arousal_mean")),
)


@dataclass(frozen=True, slots=True)
class Norms:
    name: str  # IAPS or OASIS.
    top: int
    ratings: dict[str, dict[str, float]]  # By `picture_key`; then valence and arousal.
    aliases: dict[str, str]  # From OASIS's own ids, such as I1, to the key.


def picture_key(name: str) -> str:
    """An id, a theme or a file's stem, without what differs between copies of a table."""
    return re.sub(r"^(\d+)\.0$", r"\1", " ".join(name.split()).casefold())


def read_norms(path: Path) -> Norms:
    """An id that is rated twice gets the mean. A row without both ratings is left out."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    lines = content.decode("utf-16" if is_wide else "utf-8-sig", "replace").splitlines()
    for number, line in enumerate(lines[:_MOST_LEAD_LINES]):
        for separator in "\t,;":
            names = [cell.strip(' "').casefold() for cell in line.split(separator)]
            if kind := next((k for k in _FORMATS if set(k.columns) <= set(names)), None):
                return _rated(kind, names, lines[number + 1 :], separator, path)
    raise InputError(
        f"{path} is no norms table. Give IAPS's text file, with the columns IAPS, valmn and "
        "aromn, or OASIS's CSV, with Theme, Valence_mean and Arousal_mean."
    )


def _rated(kind: _Format, names: list[str], lines: list[str], separator: str, path: Path) -> Norms:
    found: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    aliases = {}
    for line in lines:
        try:
            # IAPS's text file quotes nothing, so a quote in a description is only a character.
            row = line.replace('"', "") if separator == "\t" else line
            cells = next(csv.reader([row], delimiter=separator), [])
        except csv.Error as error:
            raise InputError(f"{path} is damaged ({error}). Get a new copy.") from error
        cells += [""] * len(names)
        name, *rated = (cells[names.index(column)] for column in kind.columns)
        valence, arousal = map(number_in, rated)
        if name.strip() and valence is not None and arousal is not None:
            found[picture_key(name)].append((valence, arousal))
            if kind.name == "OASIS":
                aliases[picture_key(cells[0])] = picture_key(name)
    if not found:
        raise InputError(f"{path} has no row with a valence and an arousal. Get a new copy.")
    ratings = {
        key: {"valence": fmean(v for v, _ in rows), "arousal": fmean(a for _, a in rows)}
        for key, rows in found.items()
    }
    return Norms(kind.name, kind.top, ratings, aliases)
