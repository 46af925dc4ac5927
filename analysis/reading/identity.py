"""Tells from a file's path whose recording it is, and of which task."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from flipmark.analysis.reading.recording import Run
from flipmark.participants import participant_key
from flipmark.wording import listed

# What follows an id in a name: a BIDS entity such as `ses-1`, a suffix, or a run's number.
_NOT_OF_AN_ID = re.compile(r"[a-z]+-.*|eeg|raw|(run|ses|session|block|day|part)\d*", re.IGNORECASE)
_LIKE_AN_ID = re.compile(r"(p|pp|vp|s|sub|subj|subject|participant)[-_ ]?\d+", re.IGNORECASE)
_SESSION = re.compile(r"(?:^|_)ses-([^_.]+)")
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
    return _nearest(_TASK, path)


def session_in(run: Run) -> str:
    """Return a run's session: its own, or the nearest `ses-ID` in its path, or else nothing."""
    return str(run.metadata.get("session") or _nearest(_SESSION, run.path) or "")


def _nearest(entity: re.Pattern[str], path: Path) -> str | None:
    """Return the value of a BIDS entity in a file's name, or else in its nearest folders."""
    found = (entity.search(part) for part in path.absolute().parts[:-5:-1])
    return next((match[1] for match in found if match), None)


def task_key(task: str) -> str:
    """Return what spellings of one task share: BIDS drops the hyphen of `go-nogo`."""
    return re.sub(r"[\W_]", "", task).casefold()


def task_names(runs: Sequence[Run]) -> list[str]:
    """Return one spelling of each task that the runs name."""
    named = [run.task for run in runs if run.task]
    firsts = {task_key(task): task for task in reversed(named)}
    return list(dict.fromkeys(firsts[task_key(task)] for task in named))


def identity_warnings(runs: Sequence[Run]) -> list[str]:
    """Warn where the runs of one participant and task may be several people's, or tasks."""
    by_owner: dict[tuple[str | None, str | None], list[Run]] = {}
    for run in runs:
        by_owner.setdefault((run.participant, run.task), []).append(run)
    warnings = []
    for (who, task), own in by_owner.items():
        paths = [run.path.absolute() for run in own if not run.is_session]
        if people := _other_people(who, own, paths):
            whose = f"participant {who}'s" if who else "one person's"
            warnings.append(
                f"The files {people} were all taken as {whose}. If they are several people's, "
                "give each an id of their own, as in sub-01, or analyse them apart."
            )
        if task and len(tasks := _longer_names(f"task-{task}", paths)) > 1:
            warnings.append(
                f"{listed(tasks)} were all taken as the task {task}. If they are several tasks, "
                "write their names without an underscore."
            )
    return warnings


def _other_people(who: str | None, runs: Sequence[Run], paths: Sequence[Path]) -> str | None:
    """Name the files that may be several people's. `paths` are of those that are no session."""
    if who is None:
        found = (_LIKE_AN_ID.match(path.name) for path in paths)
        ids = list(dict.fromkeys(match[0] for match in found if match))
        return f"of {listed(ids)}" if len(ids) > 1 else None
    homes = [participant_folder(run.path) for run in runs]
    homes += [path.parent for path in paths if not participant_folder(path)]
    # Folders of sessions or tasks hold the same people.
    folders = {
        tuple(p for p in home.parts if p.startswith("sub-") or not _NOT_OF_AN_ID.fullmatch(p)): home
        for home in filter(None, homes)
    }.values()
    if len(folders) > 1:
        names = [folder.name for folder in folders]
        if len(set(names)) < len(names):
            names = [f"{folder.parent.name}/{folder.name}" for folder in folders]
        return f"in {listed(names)}"
    ids = _longer_names(f"sub-{who}", [path for path in paths if not participant_folder(path)])
    return f"of {listed(ids)}" if len(ids) > 1 and not who.isdecimal() else None


def _longer_names(name: str, paths: Sequence[Path]) -> list[str]:
    """Return each different way in which `name` goes on after an underscore in `paths`."""
    found = (re.search(rf"{re.escape(name)}_([^_./]+)", path.as_posix()) for path in paths)
    return list(dict.fromkeys(m[0] for m in found if m and not _NOT_OF_AN_ID.fullmatch(m[1])))


def _id_in(name: str, *, is_folder: bool) -> str | None:
    """Return the ID in a file's or folder's name that starts with `sub-ID`, or None."""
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


def owner_of(file: Path, listed_ids: Collection[str]) -> str | None:
    """Tell from its path whose a file is.

    That is the nearest `sub-ID`, or else a listed id that names a folder above the file or starts
    the file's name.
    """
    if who := participant_in(file):
        return who
    by_key = {participant_key(who).casefold(): who for who in listed_ids}
    names = [*(folder.name for folder in file.absolute().parents[:3]), file.stem.partition("_")[0]]
    found = (by_key.get(participant_key(name).casefold()) for name in names)
    return next(filter(None, found), None)
