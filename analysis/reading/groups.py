"""The participants table: who is in which group."""

from collections.abc import Mapping
from pathlib import Path

from flipmark.errors import InputError
from flipmark.tables import read_table

_ID_COLUMNS = ("participant", "participant_id", "subject", "id")


def read_groups(source: str | Path | Mapping[str, str] | None) -> dict[str, str]:
    """`participant_key` → group."""
    if source is None or isinstance(source, Mapping):
        return {participant_key(who): str(group) for who, group in (source or {}).items()}
    table = read_table(Path(source), as_text=True).rename(columns=str.lower)
    ids = next((name for name in _ID_COLUMNS if name in table), None)
    if ids is None or "group" not in table:
        raise InputError(
            f"{source} has the columns {', '.join(table.columns)}. "
            "It needs 'participant' and 'group'."
        )
    groups: dict[str, str] = {}
    for line, who, group in table[[ids, "group"]].dropna().itertuples():
        if groups.setdefault(participant_key(who), group) != group:
            raise InputError(f"{source}, line {line}: {who} is in two groups. Keep one row.")
    return groups


def participant_key(who: object) -> str:
    """A spreadsheet turns `01` into `1`, and BIDS writes `sub-01`."""
    text = str(who).strip().removeprefix("sub-")
    return str(int(text)) if text.isdecimal() else text
