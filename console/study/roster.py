"""Puts a study's files together: who has done what, and who is next."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from flipmark.console.study.quality import SessionQuality, quality_in
from flipmark.console.study.recordings import PRACTICE, Recorded, Slot, recorded_in
from flipmark.console.study.settings import read_settings
from flipmark.console.study.table import ParticipantsTable
from flipmark.console.study.tasks import StudyTask, task_at, tasks_in
from flipmark.errors import InputError, suggest
from flipmark.experiments.catalogue import CONSOLE_FILE, protocol_path
from flipmark.participants import (
    EXCLUSION_COLUMN,
    VALID_ID,
    exclusion_in,
    look_alike,
    participant_key,
)
from flipmark.tables import name_key
from flipmark.wording import listed

GROUP_REPORT, SESSION_REPORTS, PREVIEWS, BIDS = "report", "session-reports", "previews", "bids"

_DEMO = "demo"


@dataclass(frozen=True, slots=True)
class RosterCell:
    """Holds the state of one slot, with its recordings and their quality."""

    slot: Slot
    state: str  # `to do`, `running`, `broken` or `done`.
    recorded: Recorded | None
    quality: SessionQuality | None


@dataclass(frozen=True, slots=True)
class Person:
    """Holds a participant's row of the roster."""

    id: str
    answers: dict[str, str]  # Their cells of the participants table, by `name_key`.
    cells: list[RosterCell] = field(default_factory=list)

    @property
    def exclusion(self) -> str:
        """Return why they are excluded, or no text."""
        return exclusion_in(self.answers.get(EXCLUSION_COLUMN, ""))

    @property
    def next_cell(self) -> RosterCell | None:
        """Return the first slot that they have yet to finish."""
        return next((cell for cell in self.cells if cell.state != "done"), None)


class Roster:
    """Holds a study as its files were when one page was asked for.

    `running` is the slot that is being recorded. Set it before `people` is first read.
    """

    def __init__(self, root: Path, running: Slot | None = None) -> None:
        self.root, self.running = root, running
        self.settings = read_settings(root)
        is_below = _has_recordings(root / "data") and not _has_recordings(root)
        self.data = (root / (self.settings.data or "data" * is_below)).resolve()
        self.table = ParticipantsTable(self.data, root)
        self.experiments = tasks_in(root)
        self.recorded = recorded_in(self.data) | recorded_in(self.folder_for(PRACTICE))

    @cached_property
    def in_study(self) -> dict[Slot, Recorded]:
        """Return what is recorded, without the practice runs."""
        return {slot: each for slot, each in self.recorded.items() if slot.participant != PRACTICE}

    @cached_property
    def tasks(self) -> list[StudyTask]:
        """Return the experiments that each session has, in their order."""
        if self.settings.tasks is None:
            done = {slot.task for slot in self.recorded}
            # A file that is no YAML need not be an experiment, unless it has been recorded.
            likely = [task for task in self.experiments if task.written or task.name in done]
            return list({task.name: task for task in reversed(likely)}.values())[::-1]
        known = {name: t for t in self.experiments for name in (t.name, t.path.stem, t.path.name)}
        for name in self.settings.tasks:
            if name not in known:
                raise InputError(
                    f"{CONSOLE_FILE}, tasks: there is no '{name}'. {suggest(name, known)}"
                )
        return [known[name] for name in self.settings.tasks]

    @cached_property
    def columns(self) -> list[tuple[int | str, str]]:
        """Return each planned session and task, and then those that only some have done."""
        planned = [(visit, task.name) for visit in self.settings.sessions for task in self.tasks]
        found = {(s.session, s.task) for s in self.in_study}
        return planned + sorted(found - set(planned), key=lambda each: _natural(str(each)))

    @cached_property
    def people(self) -> dict[str, Person]:
        """Return everyone who has a recording or a row of the table, in the order of their ids."""
        rows = self.table.people()
        answers = {participant_key(who): cells for who, cells in rows.items()}
        ids = {slot.participant for slot in self.in_study}
        keys = set(map(participant_key, ids))
        ids |= {who for who in rows if participant_key(who) not in keys}
        planned = self.columns[: len(self.settings.sessions) * len(self.tasks)]
        people = {}
        for who in sorted(ids, key=_natural):
            slots = (Slot(who, *each) for each in self.columns)
            own = [s for s in slots if (s.session, s.task) in planned or s in self.recorded]
            people[who] = Person(
                who,
                rows.get(who) or answers.get(participant_key(who), {}),
                list(map(self.cell, own)),
            )
        return people

    def person(self, who: str) -> Person:
        """Return a participant, or refuse an id that the study does not have."""
        if who not in self.people:
            raise InputError(f"The study has no participant '{who}'. Add them on its first page.")
        return self.people[who]

    def cell(self, slot: Slot) -> RosterCell:
        """Return a slot's cell of the roster."""
        recorded = self.recorded.get(slot)
        if slot == self.running or not recorded:
            return RosterCell(slot, "running" if slot == self.running else "to do", recorded, None)
        quality = quality_in(self.report_folder(slot), recorded.changed_s)
        return RosterCell(slot, "done" if recorded.is_complete else "broken", recorded, quality)

    def task(self, name: str, participant: str = "") -> StudyTask:
        """Return the experiment of that name, or refuse."""
        for task in (*self.tasks, *self.experiments):
            if task.name == name:
                return task
        if (name, participant) == (_DEMO, PRACTICE):
            return task_at(protocol_path(_DEMO))
        raise InputError(
            f"No experiment file in the study's folder is called '{name}'. Put it there."
        )

    def folder_for(self, participant: str) -> Path:
        """Return where a participant's recordings go. Analyses pass over a hidden folder."""
        return self.root / f".{PRACTICE}" if participant == PRACTICE else self.data

    def report_folder(self, slot: Slot) -> Path:
        """Return the folder of a slot's own report."""
        return self.root / SESSION_REPORTS / slot.key

    def further_session(self, participant: str) -> int:
        """Return the number for a session after a participant's planned and recorded ones."""
        visits = [slot.session for slot in self.recorded if slot.participant == participant]
        visits += self.settings.sessions if participant != PRACTICE else []
        return max([len(set(visits)), *(each for each in visits if isinstance(each, int))]) + 1

    def missing_answers(self, person: Person, *, only_denied: bool = False) -> list[str]:
        """Name the required entries of the form that a participant lacks, or has said no to."""
        cells = {name: person.answers.get(name_key(name), "") for name in self.settings.form}
        return [
            entry.label or name
            for name, entry in self.settings.form.items()
            if entry.required
            and not entry.is_given(cells[name])
            and (cells[name] or not only_denied)
        ]

    def groups(self) -> dict[str, dict[str, int]]:
        """Count who is done and not excluded, in each assigned group and in the table's own."""
        counted = [person for person in self.people.values() if not person.exclusion]
        groups = {}
        for task in self.tasks:
            if task.group_of(1):
                done = (
                    p
                    for p in counted
                    if any(c.state == "done" and c.slot.task == task.name for c in p.cells)
                )
                count = math.prod(map(len, task.written["assign"].values()))
                every = dict.fromkeys(map(task.group_of, range(1, min(count, 200) + 1)), 0)
                groups[task.name] = every | Counter(task.group_of(person.id) for person in done)
        if listed_groups := {p.answers["group"]: 0 for p in counted if "group" in p.answers}:
            done = (p for p in counted if not p.next_cell and "group" in p.answers)
            groups[self.table.path.name] = listed_groups | Counter(p.answers["group"] for p in done)
        return groups

    def notices(self) -> list[str]:
        """Warn of files and ids in the study that would be overlooked or confused."""
        names = Counter(task.name for task in self.experiments)
        notices = [
            f"Several experiments are called '{name}', and only the first is run. Rename one."
            for name in names
            if names[name] > 1
        ]
        folders = (
            f for f in (self.root, *self.root.iterdir()) if f.name[0] != "." and f != self.data
        )
        if others := [folder.name for folder in folders if _has_recordings(folder)]:
            notices.append(
                f"The recordings in {listed(others)} are not on the roster. If they belong "
                f"there, name their folder under 'data' in {CONSOLE_FILE}."
            )
        for task in self.tasks:
            if whose := [
                who
                for who, each in self.people.items()
                if _is_misplaced(each, task.name, self.settings.sessions)
            ]:
                notices.append(
                    f"Participant {listed(whose)}: {task.name} is recorded in a session that is "
                    "not planned, and is to do in one that is. Look before you run it again. "
                    "In a terminal, --session names the visit."
                )
        ids = list(self.people)
        notices += [
            f"The id {who} cannot be part of a file name. Change it in {self.table.path.name}."
            for who in ids
            if not VALID_ID.fullmatch(who)
        ]
        notices += [
            f"The ids {other} and {who} differ only in case or a leading zero. Check who they are."
            for at, who in enumerate(ids[1:], 1)
            if (other := look_alike(who, ids[max(0, at - 3) : at]))
        ]
        return notices


def _is_misplaced(person: Person, task: str, planned: Sequence[int | str]) -> bool:
    """Tell whether a task that is still to do has been recorded in a session beyond the plan."""
    own = [cell for cell in person.cells if cell.slot.task == task]
    is_due = any(cell.state == "to do" for cell in own)
    return is_due and any(cell.slot.session not in planned for cell in own)


def _has_recordings(folder: Path) -> bool:
    """Tell whether sessions have been recorded into a folder."""
    return any(folder.glob("sub-*/ses-*/*.xdf"))


def _natural(text: str) -> str:
    """Return a key by which `2` comes before `10`, in any case."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), text.lower())
