"""Leaves out the participants whom the participants table excludes, and says why."""

from collections.abc import Sequence
from pathlib import Path

from flipmark.analysis.cohorts.file_jobs import ReadFile
from flipmark.analysis.reading.identity import participant_in
from flipmark.analysis.reading.stated.groups import Source, excluded_among
from flipmark.analysis.report.content import Findings
from flipmark.wording import counted


class Exclusions:
    """Passes on the files that count, and remembers whose were left out."""

    def __init__(self, table: Source) -> None:
        self._table = table
        self._reasons: dict[str, str] = {}

    def by_path(self, files: Sequence[Path]) -> list[Path]:
        """Leave out the files of an excluded `sub-ID`, before they are read."""
        owners = list(map(participant_in, files))
        self._reasons |= excluded_among(owners, self._table)
        return [file for file, who in zip(files, owners, strict=True) if who not in self._reasons]

    def by_content(self, files: Sequence[ReadFile]) -> list[ReadFile]:
        """Leave out the files that, once read, turn out to be an excluded participant's."""
        owners = [file.run.participant for file in files]
        self._reasons |= excluded_among([*self._reasons, *owners], self._table)
        return [file for file in files if file.run.participant not in self._reasons]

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
