"""Reads the participants table: who takes part, and in which group."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from flipmark.errors import InputError
from flipmark.participants import (
    EXCLUSION_COLUMN,
    ID_COLUMNS,
    bare_id,
    exclusion_in,
    participant_key,
)
from flipmark.tables import one_spelling, read_columns

Source = str | Path | Mapping[str, str] | None  # A table, or id → group.

_REMEDY = "It needs 'participant' and 'group'."


def read_participants(source: Source) -> list[str]:
    """Return the ids in a participants table, or the keys of a mapping from id to group."""
    if source is None or isinstance(source, Mapping):
        return list(map(str, source or ()))
    table = read_columns(Path(source), {"participant": ID_COLUMNS}, remedy=_REMEDY)
    return [bare_id(who) for who in table["participant"].dropna()]


def read_groups(source: Source, *, is_optional: bool = False) -> dict[str, str]:
    """Return each participant's group, by `participant_key`.

    With `is_optional`, a table may lack the column `group`.
    """
    if source is None or isinstance(source, Mapping):
        return {participant_key(who): str(group) for who, group in (source or {}).items()}
    needed = {"participant": ID_COLUMNS} | ({} if is_optional else {"group": ()})
    table = read_columns(Path(source), needed, ("group",), remedy=_REMEDY)
    if "group" not in table:
        return {}
    table = table[~table["group"].str.lower().isin(["n/a", "-"])]  # They stand for an empty cell.
    table = table.assign(group=one_spelling(table["group"]))
    groups: dict[str, str] = {}
    for line, who, group in table[["participant", "group"]].dropna().itertuples():
        if groups.setdefault(participant_key(who), group) != group:
            raise InputError(f"{source}, line {line}: {who} is in two groups. Keep one row.")
    return groups


def read_exclusions(source: Source) -> dict[str, str]:
    """Return the reason for each exclusion, by `participant_key`."""
    reasons = read_traits(source, [EXCLUSION_COLUMN]).get(EXCLUSION_COLUMN, {})
    return {who: why for who, cell in reasons.items() if (why := exclusion_in(cell))}


def excluded_among(owners: Iterable[str | None], source: Source) -> dict[str, str]:
    """Return why each of a group's participants is excluded, if they are.

    One participant alone is never excluded, so that their report can show what was wrong.
    """
    people = list(dict.fromkeys(owners))
    reasons = read_exclusions(source) if len(people) > 1 else {}
    return {who: reasons[key] for who in people if who and (key := participant_key(who)) in reasons}


def has_exclusion_column(table: str | Path) -> bool:
    """Tell whether a participants table has the column that can exclude someone."""
    return EXCLUSION_COLUMN in read_columns(Path(table), {}, [EXCLUSION_COLUMN], remedy=_REMEDY)


def read_traits(source: Source, columns: Sequence[str]) -> dict[str, dict[str, str]]:
    """Return those of `columns` that a participants table has, each by `participant_key`."""
    if source is None or isinstance(source, Mapping):
        return {}
    table = read_columns(Path(source), {"participant": ID_COLUMNS}, columns, remedy=_REMEDY)
    table = table.dropna(subset="participant").set_index("participant").rename(participant_key)
    return {name: table[name].dropna().to_dict() for name in table}
