"""Lists a study's experiment files, without opening their stimuli."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from pydantic import TypeAdapter, ValidationError

from flipmark.documents import read_document
from flipmark.errors import InputError
from flipmark.experiments.catalogue import CONSOLE_FILE
from flipmark.experiments.definition.crossing import Crossing, assignment
from flipmark.experiments.definition.loader import task_name
from flipmark.experiments.definition.placeholders import cell_text
from flipmark.experiments.paradigms.counterbalancing import participant_number


@dataclass(frozen=True, slots=True)
class StudyTask:
    """Holds an experiment file as it is written, which need not be valid."""

    path: Path
    changed_ns: int
    written: dict[str, Any]

    @property
    def name(self) -> str:
        """Return the name that its recordings have."""
        return task_name(str(self.written.get("name") or self.path.stem))

    @property
    def query(self) -> str:
        """Return the query that names it in a page's address."""
        return urlencode({"file": self.path.name})

    def setting(self, section: str, key: str, shorthand: str) -> str:
        """Return a key of a section, which may be written as its `shorthand` alone; or no text."""
        keys = self.written.get(section)
        return str((keys if isinstance(keys, dict) else {shorthand: keys}).get(key) or "")

    @property
    def device_kind(self) -> str:
        """Return the kind of device that it names."""
        return self.setting("device", "kind", "kind").lower() or "lsl"

    def group_of(self, participant: str | int) -> str:
        """Word a participant's values under `assign`, or return no text if there are none."""
        try:
            crossing = TypeAdapter(Crossing).validate_python(self.written.get("assign"))
        except ValidationError:
            return ""
        row = assignment(crossing, participant_number(str(participant)) - 1)
        return ", ".join(f"{name} {cell_text(row[name])}" for name in crossing)


def tasks_in(study: Path) -> list[StudyTask]:
    """Return the experiment files at the top of a folder, and pass over files of settings."""
    paths = (path for path in sorted(study.iterdir()) if path.suffix.lower() in (".yaml", ".yml"))
    wanted = (p for p in paths if p.is_file() and p.name != CONSOLE_FILE and p.name[0] != ".")
    tasks = map(task_at, wanted)
    return [task for task in tasks if not task.written or {"steps", "name"} & task.written.keys()]


def task_at(path: Path) -> StudyTask:
    """Read one experiment file, unless it has not changed since it was last read."""
    return _task(path, path.stat().st_mtime_ns)


@lru_cache(maxsize=500)
def _task(path: Path, changed_ns: int) -> StudyTask:
    """Read a file. One that is no YAML has no keys, and `check` will say why."""
    try:
        written = read_document(path).data
    except InputError:
        written = None
    return StudyTask(path, changed_ns, written if isinstance(written, dict) else {})
