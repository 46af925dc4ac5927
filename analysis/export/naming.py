"""Names each recording in a BIDS data set."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from flipmark.analysis.reading.recording import Run
from flipmark.errors import InputError


@dataclass(frozen=True, slots=True)
class Entities:
    """Holds the parts of a recording's name in BIDS, which calls them entities."""

    subject: str
    session: str
    task: str
    run: int

    @property
    def stem(self) -> str:
        """Return the start of its files' names, as in `sub-01_ses-01_task-rsvp_run-01`."""
        return f"sub-{self.subject}_ses-{self.session}_task-{self.task}_run-{self.run:02d}"

    @property
    def folder(self) -> str:
        """Return its folder within the data set, as in `sub-01/ses-01`."""
        return f"sub-{self.subject}/ses-{self.session}"


def as_label(text: object) -> str:
    """Reduce a text to the plain letters and digits that BIDS allows in a name."""
    return re.sub(r"[^A-Za-z0-9]", "", str(text))[:48]


def unused_name(name: str, used: Collection[str]) -> str:
    """Return `name`, with the lowest number from 2 after it if it is already `used`."""
    names = (f"{name}{number if number > 1 else ''}" for number in range(1, len(used) + 2))
    return next(each for each in names if each not in used)


def entities_of(runs: Sequence[Run], participant: str | None, task: str | None) -> list[Entities]:
    """Give each run a name of its own in BIDS, or refuse participants that cannot be told apart.

    `participant` and `task` are for the files that do not say.
    """
    named: list[Entities] = []
    spelled: dict[str, str] = {}
    for run in runs:
        who = run.participant or participant
        if not who or not as_label(who):
            raise InputError(
                f"{run.path} names no participant in plain letters or digits. Put it in a folder "
                "called sub-ID, or use --participant ID."
            )
        if spelled.setdefault(as_label(who).casefold(), who) != who:
            raise InputError(
                f"The participants '{spelled[as_label(who).casefold()]}' and '{who}' would have "
                "one name in BIDS, which allows only letters and digits. Export them apart."
            )
        session, number = (_entity(run, "session", "ses") or "01", _entity(run, "run", "run"))
        own_task = _entity(run, "task", "task") or as_label(run.task or task or "") or "unnamed"
        first = int(number[:9]) if number.isdecimal() else 1
        entities = Entities(as_label(who), session.zfill(2), own_task, first)
        while entities in named:
            entities = replace(entities, run=entities.run + 1)
        named.append(entities)
    return named


def _entity(run: Run, key: str, entity: str) -> str:
    """Return the session's `key`, or else the `entity-VALUE` in the file's or its folder's name."""
    names = "_".join((run.path.stem, run.path.absolute().parent.name))
    in_name = re.search(rf"(?:^|_){entity}-([^_]+)", names)
    return as_label(run.metadata.get(key) or (in_name[1] if in_name else ""))
