"""Names a session's files, and checks output folders before the work starts."""

import os
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_config_path

from flipmark.errors import InputError

_RUN_NAME = re.compile(r"sub-([^_]+)_ses-([A-Za-z0-9]+)_task-([^_]+)_run-(\d+)_eeg\.xdf")

# Ends the log of a run that was killed after its last trial, to say that the session is complete.
NOTHING_LEFT = "Nothing was left to resume."


@dataclass(frozen=True, slots=True)
class RunName:
    """Identifies one run by the parts of its file's name."""

    participant: str
    session: int | str  # The visit's number, or its name.
    task: str
    run: int

    def path_in(self, out_dir: Path) -> Path:
        """Return where the run's recording lies under an output folder."""
        visit = f"{self.session:02d}" if isinstance(self.session, int) else self.session
        subject, session = f"sub-{self.participant}", f"ses-{visit}"
        name = f"{subject}_{session}_task-{self.task}_run-{self.run:02d}_eeg.xdf"
        return out_dir / subject / session / name

    @classmethod
    def of(cls, path: Path) -> "RunName | None":
        """Read the parts of a recording's name, or return None if it is not named as ours are."""
        match = _RUN_NAME.fullmatch(path.name)
        return cls(match[1], _visit(match[2]), match[3], int(match[4])) if match else None


def session_id(typed: int | str) -> int | str:
    """Return the number or the name of a visit, or refuse one that a file's name cannot hold."""
    label = str(typed).strip().removeprefix("ses-")
    if not re.fullmatch(r"[A-Za-z0-9]{1,20}", label) or not _visit(label):
        raise InputError(
            f"The session {typed!r} becomes part of a file name. Use a number from 1, or up to "
            "20 plain letters and digits, such as 'pre'."
        )
    return _visit(label)


def _visit(label: str) -> int | str:
    """Take `02` for the number 2, and any other label for a name."""
    return int(label) if label.isdigit() else label


def settings_folder() -> Path:
    """Return the folder for what belongs to this computer and its user, and to no study."""
    own = os.environ.get("FLIPMARK_CONFIG")
    return Path(own) if own else user_config_path("flipmark", appauthor=False, roaming=True)


def writable_folder(folder: str | Path) -> Path:
    """Make `folder` if need be, and prove that a file can be written in it."""
    if not str(folder).strip():
        raise InputError("The output folder is blank. Name a folder, such as 'data'.")
    path = Path(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=path, buffering=0) as probe:
            probe.write(b"flipmark")
    except OSError as error:
        cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"Cannot write in the folder {path}: {cause}. Choose another output folder."
        ) from error
    return path
