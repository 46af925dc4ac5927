"""Finds a study's sessions, and tells from the two ends of each file how it went."""

import json
import os
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from flipmark.events import SESSION_END
from flipmark.outputs import NOTHING_LEFT, RunName

PRACTICE = "practice"  # The id under which anything can be tried. It never enters the study.

# After its last marker, a recorder stores about a second more of each stream.
_TAIL_BYTES = (2**16, 2**25)
_HEAD_BYTES = 2**18
_END = re.compile(rb'\{"n": \d+, "stamp": [\d.e+-]+, "marker": "%s"' % SESSION_END.encode())
_SIMULATED = b"<simulated>true</simulated>"


@dataclass(frozen=True, slots=True)
class Slot:
    """Names one task in one of a participant's sessions."""

    participant: str
    session: int | str
    task: str

    @property
    def key(self) -> str:
        """Return the text that the names of its files begin with."""
        first_run = RunName(self.participant, self.session, self.task, 1)
        return first_run.path_in(Path()).name.partition("_run-")[0]

    @property
    def query(self) -> str:
        """Return the query that names it in a page's address."""
        return urlencode(
            {"participant": self.participant, "session": self.session, "task": self.task}
        )


@dataclass(frozen=True, slots=True)
class Recorded:
    """Holds the runs of a slot, and how the last of them has ended."""

    paths: list[Path]
    is_complete: bool
    reason: str
    is_simulated: bool
    changed_s: float  # When one of its files last changed, in Unix time.


def recorded_in(folder: Path) -> dict[Slot, Recorded]:
    """Return each slot that has a recording under a folder."""
    runs: defaultdict[Slot, list[tuple[int, Path]]] = defaultdict(list)
    for path in folder.glob("sub-*/ses-*/*.xdf"):
        if name := RunName.of(path):
            runs[Slot(name.participant, name.session, name.task)].append((name.run, path))
    return {slot: _recorded([path for _, path in sorted(own)]) for slot, own in runs.items()}


def _recorded(paths: list[Path]) -> Recorded:
    """Sum up a slot's runs."""
    try:
        statuses = [path.stat() for path in paths]
        ends = [_ends_of(p, s.st_size, s.st_mtime_ns) for p, s in zip(paths, statuses, strict=True)]
        # An amplifier's file may be copied in later with its old date, which `st_ctime` shows.
        others = [f.stat() for f in paths[0].parent.iterdir() if f.suffix not in (".xdf", ".log")]
    except OSError as error:
        return Recorded(paths, False, f"its file cannot be read: {error.strerror}", False, 0.0)
    changed_s = max(max(s.st_mtime, s.st_ctime) for s in (*statuses, *others))
    end = ends[-1][1]
    reason = end.get("reason", "it was cut off before its end")
    is_simulated = any(is_own for is_own, _ in ends)
    is_complete = bool(end.get("completed")) or _has_nothing_left(paths[-1].with_suffix(".log"))
    return Recorded(paths, is_complete, str(reason), is_simulated, changed_s)


def _has_nothing_left(log: Path) -> bool:
    """Tell whether a resume has found that all of the session was shown."""
    try:
        return log.read_bytes().rstrip().endswith(NOTHING_LEFT.encode())
    except OSError:
        return False


@lru_cache(maxsize=20_000)
def _ends_of(path: Path, size: int, changed_ns: int) -> tuple[bool, dict[str, Any]]:
    """Return whether a file's EEG is simulated, and the details of its `session/end`, if any."""
    with path.open("rb") as file:
        is_simulated = _SIMULATED in file.read(_HEAD_BYTES)
        for length in _TAIL_BYTES:
            file.seek(-min(length, size), os.SEEK_END)
            if found := _END.search(tail := file.read()):
                text = tail[found.start() :][: _TAIL_BYTES[0]].decode(errors="replace")
                try:
                    return is_simulated, json.JSONDecoder().raw_decode(text)[0]
                except ValueError:
                    break  # The file was cut within it.
    return is_simulated, {}
