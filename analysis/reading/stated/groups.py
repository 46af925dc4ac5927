"""Reads the participants table: who takes part, and in which group."""

import re
from collections.abc import Mapping
from pathlib import Path

from flipmark.errors import InputError
from flipmark.tables import one_spelling, read_columns

_ID_COLUMNS = ("participant_id", "subject", "subject_id", "id")
# People write '01 or ="01" to keep a zero, and pandas writes 1.0 in a column with a gap.
_DRESSED_NUMBER = re.compile(r"""'(\d+)|="(\d+)"|(\d+)\.0""")

Source = str | Path | Mapping[str, str] | None  # A table, or id → group.

_REMEDY = "It needs 'participant' and 'group'."


def read_participants(source: Source) -> list[str]:
    """Return the ids in a participants table, or the keys of a mapping from id to group."""
    if source is None or isinstance(source, Mapping):
        return list(map(str, source or ()))
    table = read_columns(Path(source), {"participant": _ID_COLUMNS}, remedy=_REMEDY)
    return [_bare_id(who) for who in table["participant"].dropna()]


def read_groups(source: Source, *, is_optional: bool = False) -> dict[str, str]:
    """Return each participant's group, by `participant_key`.

    With `is_optional`, a table may lack the column `group`.
    """
    if source is None or isinstance(source, Mapping):
        return {participant_key(who): str(group) for who, group in (source or {}).items()}
    needed = {"participant": _ID_COLUMNS} | ({} if is_optional else {"group": ()})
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


def participant_key(who: object) -> str:
    """Reduce an id so that `01`, a spreadsheet's `1` and BIDS's `sub-01` are alike."""
    text = _bare_id(str(who).strip())
    return str(int(text)) if text.isdecimal() else text


def _bare_id(cell: str) -> str:
    """Return an id without `sub-`, and without what a spreadsheet has put around its digits."""
    found = _DRESSED_NUMBER.fullmatch(cell)
    return "".join(found.groups("")) if found else re.sub(r"(?i)^sub-", "", cell)
