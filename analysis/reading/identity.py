"""Tells from a file's path whose recording it is, and of which task."""

import re
from collections.abc import Sequence
from pathlib import Path

from flipmark.analysis.recording import Run
from flipmark.analysis.report.wording import listed

# What follows an id in a name: a BIDS entity such as `ses-1`, a suffix, or a run's number.
_NOT_OF_AN_ID = re.compile(r"[a-z]+-.*|eeg|raw|(run|ses|session|block|day|part)\d*", re.IGNORECASE)
_TASK = re.compile(r"(?:^|_)task-([^_.]+)")


def participant_in(path: Path) -> str | None:
    """Return the ID of the nearest `sub-ID` in the file's name or among its folders.

    An id may hold underscores, as `ctl_01` does; but `sub-01_pre` is a session of `01`.
    """
    folder = participant_folder(path)
    of_folder = _id_in(folder.name, is_folder=True) if folder else None
    if of_folder and re.match(rf"sub-{re.escape(of_folder)}[_.]", path.name):
        return of_folder
    return _id_in(path.name.partition(".")[0], is_folder=False) or of_folder


def participant_folder(path: Path) -> Path | None:
    """Return the nearest folder above a file that is called `sub-ID`."""
    folders = path.absolute().parents
    return next((folder for folder in folders if _id_in(folder.name, is_folder=True)), None)


def task_in(path: Path) -> str | None:
    """Return the NAME of the nearest `task-NAME` in the file's name or its nearest folders."""
    found = (_TASK.search(part) for part in path.absolute().parts[:-5:-1])
    return next((match[1] for match in found if match), None)


def task_key(task: str) -> str:
    """Return what spellings of one task share: BIDS drops the hyphen of `go-nogo`."""
    return re.sub(r"[\W_]", "", task).casefold()


def identity_warnings(runs: Sequence[Run]) -> list[str]:
    """Warn where the runs that are taken as one participant's may be several people's."""
    who = runs[0].participant
    folders = list(dict.fromkeys(filter(None, (participant_folder(run.path) for run in runs))))
    if who is None or len(folders) < 2 or len({run.participant for run in runs}) > 1:
        return []
    names = [folder.name for folder in folders]
    if len(set(names)) < len(names):
        names = [f"{folder.parent.name}/{folder.name}" for folder in folders]
    return [
        f"The files in {listed(names)} were all taken as participant {who}'s. If they are several "
        "people's, give each an id of their own, or analyse the folders apart."
    ]


def _id_in(name: str, *, is_folder: bool) -> str | None:
    if not name.startswith("sub-"):
        return None
    who, *others = name.removeprefix("sub-").split("_")
    for part in others:
        has_number = re.search(r"\d", who) is not None
        if is_folder:
            belongs = part.isdecimal() or not has_number
        else:  # A file's name goes on with much else.
            belongs = not has_number and re.search(r"\d", part) is not None
        if not belongs or _NOT_OF_AN_ID.fullmatch(part):
            break
        who += f"_{part}"
    return who or None
