"""Takes a session through its segments, from the first marker to the last."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from flipmark.events import BLOCK_START, RESPONSE_COUNT, SESSION_END, SESSION_START
from flipmark.experiments.presentation.agenda import Agenda
from flipmark.experiments.presentation.dialogues import ESCAPE_PRESSED, Dialogues, Script
from flipmark.experiments.presentation.oversight import SessionOver
from flipmark.experiments.presentation.stage import Stage
from flipmark.experiments.schedule import Cue, Page, Prompt, Segment, Timeline
from flipmark.stimuli.display.base import ESCAPE, Key
from flipmark.stimuli.scene import Scene

_MOST_FREEZES = 3  # Of one sequence. A computer that cannot show it must not repeat it for ever.


class _Interrupted(Exception):
    """A timeline must start over. The text is the reason."""


class _Frozen(_Interrupted):
    """The screen has stood still within a sequence."""


class Presenter:
    def __init__(self, stage: Stage, script: Script | None) -> None:
        self._stage = stage
        self._journal = stage.journal
        self._oversight = stage.oversight
        self._clock = stage.display.clock
        self._dialogues = Dialogues(stage, script)
        self._scripted = script is not None
        self._freezes: Counter[int] = Counter()  # By sequence.
        # Of the current segment, which ratings can split into several timelines.
        self._blocks_before = 0
        self._has_begun = False

    def present(
        self,
        segments: Sequence[Segment],
        description: Mapping[str, Any],
        opening: Callable[[Stage, Dialogues], None] | None = None,
        planned: Sequence[Segment] | None = None,
    ) -> str:
        """Return why the session ended early, or an empty text if it is complete.

        `planned` is the whole session, where `segments` are only what is left of it.
        """
        agenda = Agenda(segments, planned or segments, self._stage.display.info.refresh_hz)
        self._journal.mark(Cue(SESSION_START, description), self._clock())
        self._journal.update_status(
            self._clock(),
            **{key: description[key] for key in ("participant", "task", "sequences", "device")},
            state="preflight",
            step=0,
            sequence=0,
            late_frames=0,
            answers=[],
            **agenda.progress(),
        )
        reason = "the presenter failed"
        try:
            if opening:
                opening(self._stage, self._dialogues)
            self._journal.update_status(self._clock(), state="running")
            self._present_all(agenda)
            self._journal.status |= {"progress": 1.0, "remaining_s": 0.0}
            reason = ""
        except SessionOver as over:
            reason = str(over)
        finally:
            end = Cue(SESSION_END, {"completed": not reason, "reason": reason})
            self._journal.mark(end, self._clock(), late_frames=self._stage.late_frames)
            self._journal.update_status(self._clock(), state="ended", reason=reason)
        return reason

    def _present_all(self, agenda: Agenda) -> None:
        to_redo = self._oversight.to_redo
        while agenda or to_redo:
            self._dialogues.hold()
            segment = agenda.take(to_redo)
            if not self._present(segment, agenda) and segment.sequence not in to_redo:
                agenda.put_back(segment)

    def _present(self, segment: Segment, agenda: Agenda) -> bool:
        """False if it was interrupted, and must be presented again."""
        status = self._journal.status
        sequence = segment.sequence or status["sequence"]
        self._journal.update_status(
            self._clock(), step=segment.step, sequence=sequence, **agenda.progress()
        )
        if segment.sequence:
            self._oversight.say(f"Sequence {sequence} of {status['sequences']}")
        self._stage.begin_segment()
        self._blocks_before = self._journal.sent[BLOCK_START]
        self._has_begun = False
        for part in segment.parts:
            agenda.begin(part)
            status |= agenda.progress()
            match part:
                case Timeline():
                    if not self._play(part, segment.sequence, agenda):
                        return False
                case Page():
                    self._dialogues.read(part)
                case Prompt():
                    self._ask(part)
        return True

    def _ask(self, prompt: Prompt) -> None:
        answer = self._dialogues.ask(prompt)
        if prompt.response.marker == RESPONSE_COUNT:
            count = {key: prompt.response.details[key] for key in ("sequence", "true_count")}
            others = [
                a for a in self._journal.status["answers"] if a["sequence"] != count["sequence"]
            ]
            self._journal.update_status(
                self._clock(), answers=[*others, {**count, "answer": answer}]
            )
        if prompt.feedback:
            self._dialogues.read(prompt.feedback(answer))

    def _play(self, timeline: Timeline, sequence: int | None, agenda: Agenda) -> bool:
        oversight = self._oversight

        def watch(keys: list[Key]) -> None:
            self._journal.status |= agenda.progress(self._stage.timed_flips)
            has_begun = self._journal.sent[BLOCK_START] > self._blocks_before
            if sequence and has_begun and not self._has_begun:
                self._has_begun = True
                oversight.shown.append(sequence)
            frozen_s = self._stage.take_freeze_s()
            if any(key.name == ESCAPE for key in keys):
                raise _Interrupted(ESCAPE_PRESSED)
            if oversight.trouble:
                raise _Interrupted(oversight.trouble)
            if frozen_s:
                freeze = f"The screen froze for {frozen_s:.1f} s."
                if self._has_begun:
                    oversight.say(f"Warning: {freeze} Sequence {sequence} is spoiled.")
                    raise _Frozen(freeze)
                oversight.say(f"Warning: {freeze} No sequence was under way.")
            # A redo that comes during the next countdown need not wait for that sequence.
            if sequence in oversight.to_redo or (oversight.to_redo and sequence and not has_begun):
                raise _Interrupted

        try:
            self._stage.play(timeline, watch, scripted=self._scripted)
            # A stream that stopped in the last moments has not raised its alarm yet.
            ended_s = self._clock()
            while not oversight.rig.has_stored(ended_s):
                self._stage.show(Scene())
                self._stage.collect_keys()
            oversight.attend()
            watch([])
        except _Interrupted as interruption:
            if sequence and self._has_begun:
                oversight.spoil(sequence, str(interruption))
            if str(interruption) == ESCAPE_PRESSED:
                self._dialogues.menu()
            elif sequence and isinstance(interruption, _Frozen):
                self._recover_from_freeze(sequence)
            return False
        return True

    def _recover_from_freeze(self, sequence: int) -> None:
        self._freezes[sequence] += 1
        if self._freezes[sequence] == _MOST_FREEZES:
            raise SessionOver(
                f"the screen froze in {_MOST_FREEZES} showings of sequence {sequence}. "
                "Close other programs, and turn off power saving"
            )
        self._dialogues.announce_repeat()
