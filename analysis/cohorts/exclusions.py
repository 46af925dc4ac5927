"""Leaves out the participants whom the participants table excludes, and says why."""

from collections.abc import Sequence
from pathlib import Path

from flipmark.analysis.cohorts.file_jobs import owner_of
from flipmark.analysis.reading.stated.groups import Source, read_exclusions, read_participants
from flipmark.analysis.report.content import Findings
from flipmark.errors import InputError
from flipmark.participants import EXCLUSION_COLUMN, participant_key
from flipmark.wording import counted


def without_excluded(files: Sequence[Path], table: Source) -> tuple[list[Path], Findings]:
    """Return the files of a group that count, and what its report says of the others.

    One participant's own files are all kept, so that their report can show why they were excluded.
    """
    listed_ids = read_participants(table)
    owners = [owner_of(file, listed_ids) for file in files]
    reasons = read_exclusions(table) if len(set(owners)) > 1 else {}
    excluded = {
        who: reasons[key] for who in owners if who and (key := participant_key(who)) in reasons
    }
    if not excluded:
        return list(files), Findings()
    if not (kept := [f for f, who in zip(files, owners, strict=True) if who not in excluded]):
        raise InputError(f"{table} excludes everyone. Clear someone's '{EXCLUSION_COLUMN}'.")
    listed = "; ".join(f"{who}: {why.rstrip('.')}" for who, why in excluded.items())
    return kept, Findings(
        warnings=[
            f"Participant {who} is excluded: {why.rstrip('.')}." for who, why in excluded.items()
        ],
        own_methods=[
            f"The experimenters excluded {counted(len(excluded), 'participant')} ({listed})."
        ],
        results={"excluded_by_table": excluded},
    )
