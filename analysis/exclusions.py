"""Leaves out the participants whom the participants table excludes, and says why."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from flipmark.analysis.reading.identity import participant_in
from flipmark.analysis.reading.recording import Run
from flipmark.analysis.reading.stated.groups import Source, excluded_among
from flipmark.analysis.report.content import Findings
from flipmark.errors import InputError
from flipmark.participants import EXCLUSION_COLUMN
from flipmark.wording import counted

_File = TypeVar("_File")


class Exclusions:
    """Passes on the files that count, and remembers whose were left out."""

    def __init__(self, table: Source) -> None:
        self._table = table
        self._reasons: dict[str, str] = {}

    def by_path(self, files: Sequence[Path]) -> list[Path]:
        """Leave out the files of an excluded `sub-ID`, before they are read."""
        owners = list(map(participant_in, files))
        self._reasons |= excluded_among(owners, self._table)
        return self._counting(files, owners)

    def by_content(self, files: Sequence[_File], run_of: Callable[[_File], Run]) -> list[_File]:
        """Leave out the files that, once read, turn out to be an excluded participant's."""
        owners = [run_of(file).participant for file in files]
        self._reasons |= excluded_among([*self._reasons, *owners], self._table)
        return self._counting(files, owners)

    @property
    def findings(self) -> Findings:
        """What the group's report says of those who were left out."""
        if not (reasons := {who: why.rstrip(".") for who, why in self._reasons.items()}):
            return Findings()
        listed = "; ".join(f"{who}: {why}" for who, why in reasons.items())
        return Findings(
            warnings=[f"Participant {who} is excluded: {why}." for who, why in reasons.items()],
            own_methods=[
                f"The experimenters excluded {counted(len(reasons), 'participant')} ({listed})."
            ],
            results={"excluded_by_table": dict(self._reasons)},
        )

    def _counting(self, files: Sequence[_File], owners: Sequence[str | None]) -> list[_File]:
        """Return the files whose owners are not excluded, or refuse if there is none."""
        kept = [file for file, who in zip(files, owners, strict=True) if who not in self._reasons]
        if files and not kept:
            raise InputError(
                f"{self._table} excludes everyone. Clear someone's '{EXCLUSION_COLUMN}'."
            )
        return kept
