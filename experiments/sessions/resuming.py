"""Works out from a session's own files what is left of it."""

import dataclasses
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from flipmark import events
from flipmark.errors import InputError
from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.schedule import Marker, Page, Prompt, Schedule, Segment
from flipmark.experiments.sessions.changes import ShownStimulus, changed_experiment, shown_stimulus
from flipmark.outputs import RunName
from flipmark.streams import DETAILS
from flipmark.xdf.scanner import scan_xdf


@dataclass(slots=True)
class SessionHistory:
    """Holds what the earlier runs of a session have done. A new session's is empty."""

    next_run: RunName
    starts: list[dict[str, Any]] = field(default_factory=list)
    finished: set[int] = field(default_factory=set)
    marked: Counter[tuple[str, int | None]] = field(default_factory=Counter)  # By marker and step.
    shown: set[ShownStimulus] = field(default_factory=set)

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

    def require_same(self, experiment: Experiment, schedule: Schedule) -> None:
        """Raise InputError if a change to the file or to a stimulus has changed what is shown."""
        for start in self.starts:
            if changes := "; ".join(changed_experiment(start, self.shown, experiment, schedule)):
                raise InputError(
                    f"The experiment has changed since run {start['run']} ({changes}), so the "
                    "participant would not get the rest of the same session. Undo the change, or "
                    "leave out --resume to start a new session."
                )


def session_history(out_dir: Path, participant: str, task: str, *, resume: bool) -> SessionHistory:
    """Name the next run: the first of a new session or, with `resume`, one of the last.

    A resumed session's earlier runs are read from their files.
    """
    paths = out_dir.glob(f"sub-{participant}/ses-*/*.xdf")
    runs = {name: path for path in paths if (name := RunName.of(path))}
    if not resume:
        session = max((name.session for name in runs), default=0) + 1
        return SessionHistory(RunName(participant, session, task, run=1))
    own = sorted((name for name in runs if name.task == task), key=lambda n: (n.session, n.run))
    if not own:
        raise InputError(
            f"{out_dir} holds no session of '{task}' for participant {participant}. Check the id "
            "and the folder, or leave out --resume to start one."
        )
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
        elif marker == events.BLOCK_SPOILED:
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
