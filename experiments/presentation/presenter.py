"""Takes a session through its segments, from the first marker to the last."""

from collections.abc import Callable, Mapping
from typing import Any

from flipmark.events import SESSION_END, SESSION_START
from flipmark.experiments.presentation.dialogues import Dialogues, Script
from flipmark.experiments.presentation.stage import SessionOver, Stage
from flipmark.experiments.schedule import Cue, Page, Prompt, Schedule, Segment, Timeline
from flipmark.stimuli.display.base import ESCAPE, Key


class _EscapePressed(Exception):
    pass


class Presenter:
    def __init__(
        self, stage: Stage, script: Script | None, progress: Callable[[str], None]
    ) -> None:
        self._stage = stage
        self._journal = stage.journal
        self._dialogues = Dialogues(stage, script)
        self._progress = progress

    def present(self, schedule: Schedule, description: Mapping[str, Any]) -> str:
        """Returns why the session ended early, or an empty text if it is complete."""
        clock = self._stage.display.clock
        self._journal.status |= {
            "participant": description["participant"],
            "task": description["task"],
            "state": "running",
            "sequence": 0,
            "sequences": schedule.sequence_count,
            "late_frames": 0,
            "alarms": [],
        }
        self._journal.mark(Cue(SESSION_START, description), clock())
        reason = "the presenter failed"
        try:
            for segment in schedule.segments:
                self._present(segment, schedule.sequence_count)
            reason = ""
        except SessionOver as over:
            reason = str(over)
        finally:
            end = {"completed": not reason, "reason": reason}
            self._journal.mark(Cue(SESSION_END, end), clock(), late_frames=self._stage.late_frames)
            self._journal.status["state"] = "ended"
            self._journal.report_status(clock(), at_once=True)
        return reason

    def _present(self, segment: Segment, sequence_count: int) -> None:
        self._journal.status["step"] = segment.step
        if segment.sequence:
            self._journal.status["sequence"] = segment.sequence
            self._progress(f"Sequence {segment.sequence} of {sequence_count}")
        for part in segment.parts:
            match part:
                case Timeline():
                    self._play_through(part)
                case Page():
                    self._dialogues.read(part)
                case Prompt():
                    answer = self._dialogues.ask(part)
                    if part.feedback:
                        self._dialogues.read(part.feedback(answer))

    def _play_through(self, timeline: Timeline) -> None:
        def watch(keys: list[Key]) -> None:
            if any(key.name == ESCAPE for key in keys):
                raise _EscapePressed

        while True:
            try:
                return self._stage.play(timeline, watch)
            except _EscapePressed:
                self._dialogues.confirm_end()
