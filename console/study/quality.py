"""Tells from a session's report whether its recording is usable."""

import json
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from flipmark.report_files import RESULTS

# These checks are of the study's design or its analysis, which no operator can mend.
_NOT_OF_A_RECORDING = ("Stimuli", "Design", "Filter", "Plan", "Model", "New data", "Participants")
_LEAST_KEPT_SHARE = 0.25


@dataclass(frozen=True, slots=True)
class SessionQuality:
    """Holds what an operator needs of a session's results."""

    checks: list[dict[str, Any]]
    conditions: list[tuple[str, int, int | None]]  # Each with its trials, and how many are kept.
    warnings: list[str]
    planned: int | None  # The number of planned sequences.
    whole: int | None  # How many of them were shown to their end.

    @property
    def failed(self) -> list[str]:
        """Name the checks that the recording has failed."""
        return [check["topic"] for check in self.checks if check["passed"] is False]

    @property
    def kept_share(self) -> float | None:
        """Return the share of all trials that is kept, where the analysis rejects any."""
        counts = [(shown, kept) for _, shown, kept in self.conditions if kept is not None]
        total = sum(shown for shown, _ in counts)
        return sum(kept for _, kept in counts) / total if total else None

    @property
    def verdict(self) -> str:
        """Return `usable`; `doubtful` if a check has failed; `unusable` if little is left."""
        share = self.kept_share
        if not self.conditions or (share is not None and share < _LEAST_KEPT_SHARE):
            return "unusable"
        return "doubtful" if self.failed else "usable"


def quality_in(folder: Path, since_s: float) -> SessionQuality | None:
    """Read a report's results, or return None if there are none from that time on."""
    try:
        status = (folder / RESULTS).stat()
        return (
            _quality(folder / RESULTS, status.st_mtime_ns) if status.st_mtime >= since_s else None
        )
    except (OSError, ValueError, LookupError):
        return None


def recordings_named_in(results: Path) -> set[str]:
    """Return the names of the sessions' files that a report was made from."""
    return _recordings(results, results.stat().st_mtime_ns)


@lru_cache(maxsize=1)
def _recordings(results: Path, changed_ns: int) -> set[str]:
    """Pick those names out of a results.json."""
    return set(re.findall(r'(sub-[\w-]+_eeg\.xdf)"', results.read_text(encoding="utf-8")))


@lru_cache(maxsize=20_000)
def _quality(path: Path, changed_ns: int) -> SessionQuality:
    """Pick the checks and the counts out of a results.json."""
    results = json.loads(path.read_bytes())
    kept = results.get("epochs_kept", {})
    by_label = [
        (label, count, kept.get(label, 0) if kept else None)
        for label, count in results["events"].items()
    ]
    by_recipe = [
        (row["condition"], row["selected"], row["kept"]) for row in results.get("conditions", ())
    ]
    checks = [check for check in results["checks"] if check["topic"] not in _NOT_OF_A_RECORDING]
    shown = {check["text"] for check in checks}
    sequences = results.get("sequences", {})
    return SessionQuality(
        checks,
        by_recipe or by_label,
        [text for text in results["warnings"] if text not in shown],
        sequences.get("planned"),
        sequences.get("whole"),
    )
