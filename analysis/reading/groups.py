"""The participants table: who is in which group."""

import re
from collections.abc import Mapping
from pathlib import Path

from flipmark.errors import InputError
from flipmark.tables import one_spelling, read_columns

ID_COLUMNS = ("participant_id", "subject", "subject_id", "id")


def read_groups(source: str | Path | Mapping[str, str] | None) -> dict[str, str]:
    """`participant_key` → group."""
    if source is None or isinstance(source, Mapping):
        return {participant_key(who): str(group) for who, group in (source or {}).items()}
    table = read_columns(
        Path(source),
        {"participant": ID_COLUMNS, "group": ()},
        remedy="It needs 'participant' and 'group'.",
    )
    table = table[table["group"].str.lower() != "n/a"]  # BIDS's empty cell.
    table = table.assign(group=one_spelling(table["group"]))
    groups: dict[str, str] = {}
    for line, who, group in table[["participant", "group"]].dropna().itertuples():
        if groups.setdefault(participant_key(who), group) != group:
            raise InputError(f"{source}, line {line}: {who} is in two groups. Keep one row.")
    return groups


def participant_key(who: object) -> str:
    """A spreadsheet turns `01` into `1`, and BIDS writes `sub-01`."""
    text = re.sub(r"(?i)^sub-", "", str(who).strip())
    return str(int(text)) if text.isdecimal() else text
