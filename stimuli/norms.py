"""Reads the tables of ratings that come with IAPS and OASIS, as they are distributed."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import pandas as pd

from flipmark.errors import InputError, suggest
from flipmark.tables import column_numbers, name_key, number_in, read_table


@dataclass(frozen=True, slots=True)
class _Format:
    """Describes one collection's table of ratings."""

    name: str
    top: int  # Of its scales, which start at 1.
    columns: tuple[str, str, str]  # What names the file; mean valence; mean arousal.


_DOMINANCE = ("dom1mn", "dom2mn", "dominance_mean")
_FORMATS = (
    _Format("IAPS", 9, ("iaps", "valmn", "aromn")),
    _Format("OASIS", 7, ("theme", "valence_mean", "arousal_mean")),
)


@dataclass(frozen=True, slots=True)
class Norms:
    """Holds the ratings of each picture of a collection."""

    name: str  # IAPS or OASIS.
    top: int
    ratings: dict[str, dict[str, float]]  # By `picture_key`; then by the scale's `name_key`.
    aliases: dict[str, str]  # From OASIS's own ids, such as I1, to the key.


def picture_key(name: str) -> str:
    """Reduce an id, a theme or a file's stem to what all copies of a table share."""
    return re.sub(r"^(\d+)\.0$", r"\1", " ".join(name.split()).casefold())


def read_norms(path: Path, scales: Iterable[str] = ()) -> Norms:
    """Read the ratings of IAPS or OASIS, or raise InputError.

    `scales` are read beside valence and arousal: `dominance`, or any column. An id that is rated
    twice gets the mean. A row without a valence and an arousal is left out.
    """

    def format_of(names: list[str]) -> _Format | None:
        """Return the collection whose columns these names include, if there is one."""
        return next((k for k in _FORMATS if set(k.columns) <= set(map(name_key, names))), None)

    # IAPS's text file quotes nothing, so a quote in a description is only a character.
    table = read_table(path, lambda names: bool(format_of(names)), as_text=True, stray_quotes=True)
    if (kind := format_of(list(table.columns))) is None:
        raise InputError(
            f"{path} is no norms table. Give IAPS's text file, with the columns IAPS, valmn and "
            "aromn, or OASIS's CSV, with Theme, Valence_mean and Arousal_mean."
        )
    table = table.rename(columns=name_key)
    table = table.loc[:, ~table.columns.duplicated()].dropna(subset=kind.columns[0])
    remedy = f"Write a rating from 1 to {kind.top}, or leave the cell empty."
    valences, arousals = (
        column_numbers(table[name], path, remedy, needed=False) for name in kind.columns[1:]
    )
    for ratings in (valences.dropna(), arousals.dropna()):
        # A few such numbers may stand for "not rated"; they are within no range.
        if (is_off := ratings > kind.top).mean() > 0.5:
            raise InputError(
                f"{path}, line {is_off.idxmax()}: the {ratings.name} is "
                f"'{table[ratings.name][is_off.idxmax()]}', but {kind.name} is rated from 1 to "
                f"{kind.top}. A spreadsheet may have lost the decimal points: get a new copy."
            )
    numbers = {"valence": valences, "arousal": arousals}
    numbers |= {s: _scale(s, table, path) for s in map(name_key, scales) if s not in numbers}
    ids = table.get("", table.iloc[:, 0]).fillna("")
    found: defaultdict[str, list[int]] = defaultdict(list)
    aliases = {}
    for line, name in table[kind.columns[0]][valences.notna() & arousals.notna()].items():
        if kind.name == "IAPS" and (number := number_in(name, ".")) is not None:
            # A spreadsheet may write 2055,1 or 2,055.1 or 2.055. No id is below 1000.
            name = f"{number if number >= 1000 else number_in(name, ',') or number:g}"
        found[picture_key(name)].append(line)
        if kind.name == "OASIS":
            aliases[picture_key(ids[line])] = picture_key(name)
    if not found:
        raise InputError(f"{path} has no row with a valence and an arousal. Get a new copy.")
    by_line = {scale: own.dropna().to_dict() for scale, own in numbers.items()}
    ratings = {
        key: {
            scale: fmean(rated)
            for scale, own in by_line.items()
            if (rated := [own[line] for line in lines if line in own])
        }
        for key, lines in found.items()
    }
    return Norms(kind.name, kind.top, ratings, aliases)


def _scale(name: str, table: pd.DataFrame, path: Path) -> pd.Series:
    """Read a further column as numbers. IAPS has each picture's dominance in one of two."""
    meant = _DOMINANCE if name == "dominance" and name not in table else (name,)
    if not (columns := [column for column in meant if column in table]):
        known = suggest(name, filter(None, table.columns))
        raise InputError(f"{path} has no column '{name}'. {known}")
    remedy = "A range needs a column of numbers."
    each = [column_numbers(table[column], path, remedy, needed=False) for column in columns]
    return pd.concat(each, axis=1).mean(axis=1)
