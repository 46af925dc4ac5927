"""Works out from a session's own files what is left of it."""

import dataclasses
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from flipmark import events
from flipmark.errors import InputError
from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.schedule import Marker, Page, Prompt, Schedule, Segment
from flipmark.experiments.sessions.changes import ShownStimulus, changed_experiment, shown_stimulus
from flipmark.outputs import NOTHING_LEFT, RunName, session_id
from flipmark.streams import DETAILS
from flipmark.wording import listed
from flipmark.xdf.scanner import scan_xdf


@dataclass(slots=True)
class SessionHistory:
    """Holds what the earlier runs of a session have done. A new session's is empty."""

    next_run: RunName
    starts: list[dict[str, Any]] = field(default_factory=list)
    finished: set[int] = field(default_factory=set)
    marked: Counter[tuple[str, int | None]] = field(default_factory=Counter)  # By marker and step.
    shown: set[ShownStimulus] = field(default_factory=set)

    @property
    def order(self) -> int | str:
        """Return the session that seeds its random orders; 1 where its first run does not say."""
        return self.starts[0].get("order", 1) if self.starts else self.next_run.session

    def remaining(self, segments: Sequence[Segment]) -> list[Segment]:
        """Return the unfinished segments, after the latest instructions as a reminder."""
        marked = self.marked.copy()
        reminder: list[Segment] = []
        left: list[Segment] = []
        for segment in segments:
            last = _last_marker(segment)
            if segment.sequence is not None:
                is_done = segment.sequence in self.finished
            else:
                marked[last.name, segment.step] -= 1
                is_done = marked[last.name, segment.step] >= 0
            if not is_done:
                left.append(segment)
            elif last.name == events.INSTRUCTIONS_START and not left:
                reminder = [segment]
        if not left or _last_marker(left[0]).name == events.INSTRUCTIONS_START:
            return left
        return reminder + left

    def note_complete(self, out_dir: Path) -> None:
        """Say in the last run's log that nothing is left, which a killed run's file cannot."""
        last = dataclasses.replace(self.next_run, run=self.next_run.run - 1).path_in(out_dir)
        with suppress(OSError), last.with_suffix(".log").open("a", encoding="utf-8") as log:
            print(NOTHING_LEFT, file=log)

    def require_same(self, experiment: Experiment, schedule: Schedule) -> None:
        """Raise InputError if a change to the file or to a stimulus has changed what is shown."""
        for start in self.starts:
            if changes := "; ".join(changed_experiment(start, self.shown, experiment, schedule)):
                raise InputError(
                    f"The experiment has changed since run {start['run']} ({changes}), so the "
                    "participant would not get the rest of the same session. Undo the change, or "
                    "leave out --resume to start a new session."
                )


def session_history(
    out_dir: Path, participant: str, task: str, *, resume: bool, session: int | str | None = None
) -> SessionHistory:
    """Name the next run: the first of a new session or, with `resume`, one of the last.

    `session` names the visit, which other tasks may have begun. A resumed session's earlier runs
    are read from their files.
    """
    paths = out_dir.glob(f"sub-{participant}/ses-*/*.xdf")
    runs = {name: path for path in paths if (name := RunName.of(path))}
    visits = {str(name.session).lower(): name.session for name in runs}
    if session is not None:
        session = session_id(session)
        session = visits.get(str(session).lower(), session)  # Some disks ignore a folder's case.
    own = [name for name in runs if name.task == task and session in (None, name.session)]
    if not resume:
        if session is not None and own:
            raise InputError(
                f"Participant {participant} has done '{task}' in session {session} already. Add "
                "--resume to continue it, or name another --session."
            )
        numbers = (visit for visit in visits.values() if isinstance(visit, int))
        session = session or max([len(visits), *numbers]) + 1
        return SessionHistory(RunName(participant, session, task, run=1))
    if not own:
        raise InputError(
            f"{out_dir} holds no session{f' {session}' * bool(session)} of '{task}' for "
            f"participant {participant}. Check the id and the folder, or leave out --resume to "
            "start one."
        )
    if len(found := {name.session for name in own}) > 1 and any(isinstance(s, str) for s in found):
        raise InputError(
            f"Participant {participant} has done '{task}' in the sessions "
            f"{listed(sorted(map(str, found)))}. Say which to resume, with --session."
        )
    own.sort(key=lambda name: (name.session, name.run))
    history = SessionHistory(dataclasses.replace(own[-1], run=own[-1].run + 1))
    for name in own:
        if name.session == own[-1].session:
            _add_run(history, runs[name])
    return history


def _add_run(history: SessionHistory, path: Path) -> None:
    """Add to a history what one recording shows to have been done."""
    finished = set()
    for details in _details_in(path):
        marker = details.get("marker", "")
        history.marked[marker, details.get("step")] += 1
        if showing := shown_stimulus(marker, details):
            history.shown.add(showing)
        if marker == events.SESSION_START:
            history.starts.append(details)
        elif marker == events.BLOCK_END:
            finished.add(details["sequence"])
        elif marker == events.BLOCK_SPOILED or (
            marker == events.BLOCK_SCORED and details["repeated"]
        ):
            finished.discard(details["sequence"])
    history.finished |= finished


def _details_in(path: Path) -> Iterator[dict[str, Any]]:
    """Yield the details of each marker that can still be read from a recording."""
    try:
        scan = scan_xdf(path, wanted=lambda header: header.name == DETAILS.name)
    except InputError:
        return  # Killed before its first sample, so it has finished nothing.
    for stream in scan.streams:
        if stream.header.name == DETAILS.name:
            for (text,) in stream.values:
                try:
                    yield json.loads(text)
                except ValueError:
                    continue


def _last_marker(segment: Segment) -> Marker:
    """Return the marker that shows a segment to have been presented to its end."""
    part = segment.parts[-1]
    if isinstance(part, Page):
        return part.marker
    if isinstance(part, Prompt):
        return part.response
    marker = part.block_end or part.closing
    assert marker, "The planner closes a segment's last timeline."
    return marker
