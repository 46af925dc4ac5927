"""Takes a session through its segments, from the first marker to the last."""

import itertools
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from flipmark.events import BLOCK_SCORED, BLOCK_START, RESPONSE_COUNT, SESSION_END, SESSION_START
from flipmark.experiments.presentation.control import ENDED_BY_OPERATOR, SessionOver
from flipmark.experiments.presentation.dialogues import ESCAPE_PRESSED, AnswerScript, Dialogues
from flipmark.experiments.presentation.frame_loop import FrameLoop
from flipmark.experiments.presentation.segment_queue import SegmentQueue
from flipmark.experiments.schedule import Marker, Page, Prompt, Segment, Timeline
from flipmark.logs import log_held
from flipmark.stimuli.display.base import ESCAPE, Key
from flipmark.stimuli.scene import Scene

_MOST_FREEZES = 3  # Of one sequence. A computer that cannot show it must not repeat it for ever.


class _Interrupted(Exception):
    """Makes a timeline start over. Its text is the reason."""


class _Frozen(_Interrupted):
    """Makes a timeline start over because the screen has stood still within a sequence."""


class Presenter:
    """Presents segments in their order, and repeats those that are interrupted."""

    def __init__(self, loop: FrameLoop, script: AnswerScript | None) -> None:
        self._loop = loop
        self._writer = loop.writer
        self._control = loop.control
        self._clock = loop.display.clock
        self._dialogues = Dialogues(loop, script)
        self._scripted = script is not None
        self._freezes: Counter[int] = Counter()  # By sequence.
        # Of the current segment, which ratings can split into several timelines.
        self._blocks_before = 0
        self._has_begun = False
        self._is_on_last_page = False

    def present(
        self,
        segments: Sequence[Segment],
        description: Mapping[str, Any],
        opening: Callable[[FrameLoop, Dialogues], None] | None = None,
        planned: Sequence[Segment] | None = None,
    ) -> str:
        """Present a session, and return why it ended early, or an empty text if it is complete.

        `planned` is the whole session, where `segments` are only what is left of it.
        """
        queue = SegmentQueue(segments, planned or segments, self._loop.display.info.refresh_hz)
        self._writer.mark(Marker(SESSION_START, description), self._clock())
        self._writer.update_status(
            self._clock(),
            **{key: description[key] for key in ("participant", "task", "sequences", "device")},
            state="preflight",
            step=0,
            sequence=0,
            late_frames=0,
            answers=[],
            **queue.progress(),
        )
        reason = "the presenter failed"
        try:
            if opening:
                opening(self._loop, self._dialogues)
            self._writer.update_status(self._clock(), state="running")
            self._present_all(queue)
            self._writer.status |= {"progress": 1.0, "remaining_s": 0.0}
            reason = ""
        except SessionOver as over:
            # An operator who ends it on the page that thanks the participant has missed nothing.
            is_done = self._is_on_last_page and not self._control.to_redo
            reason = "" if is_done and str(over) == ENDED_BY_OPERATOR else str(over)
        finally:
            end = Marker(SESSION_END, {"completed": not reason, "reason": reason})
            self._writer.mark(end, self._clock(), late_frames=self._loop.late_frames)
            self._writer.update_status(self._clock(), state="ended", reason=reason)
        return reason

    def _present_all(self, queue: SegmentQueue) -> None:
        """Present segments until none is left, and none is to be redone."""
        to_redo = self._control.to_redo
        while queue or to_redo:
            self._dialogues.hold()
            segment = queue.take(to_redo)
            with log_held():
                is_done = (
                    self._practise(segment, queue)
                    if segment.criterion
                    else self._present(segment, queue)
                )
            if not is_done and segment.sequence not in to_redo:
                queue.put_back(segment)

    def _practise(self, segment: Segment, queue: SegmentQueue) -> bool:
        """Present a block until its criterion is met. Return False if it was interrupted."""
        criterion = segment.criterion
        assert criterion
        for number, attempt in enumerate(itertools.cycle(segment.attempts), 1):
            if not self._present(attempt, queue):
                return False
            score = self._loop.score
            accuracy = score.right / score.trials if score else 1.0
            is_met = accuracy >= criterion.accuracy - 1e-9
            is_repeated = not is_met and number < criterion.attempts
            details: dict[str, Any] = {
                "step": segment.step,
                "sequence": segment.sequence,
                "attempt": number,
            }
            details |= {"accuracy": round(accuracy, 4), "met": is_met, "repeated": is_repeated}
            self._writer.mark(Marker(BLOCK_SCORED, details), self._clock())
            if not is_repeated:
                break
            self._dialogues.read(criterion.page)
            self._dialogues.hold()
        if not is_met:
            self._control.notify(
                f"Warning: After {number} attempts at practice, {accuracy:.0%} are right, and "
                f"{criterion.accuracy:.0%} are asked for. The session goes on."
            )
        return True

    def _present(self, segment: Segment, queue: SegmentQueue) -> bool:
        """Present one segment. Return False if it was interrupted, and must be presented again."""
        status = self._writer.status
        sequence = segment.sequence or status["sequence"]
        self._writer.update_status(
            self._clock(), step=segment.step, sequence=sequence, **queue.progress()
        )
        if segment.sequence:
            self._control.notify(f"Sequence {sequence} of {status['sequences']}")
        self._loop.begin_segment()
        self._blocks_before = self._writer.sent[BLOCK_START]
        self._has_begun = False
        for part in segment.parts:
            queue.begin(part)
            status |= queue.progress()
            match part:
                case Timeline():
                    if not self._play(part, segment.sequence, queue):
                        return False
                case Page():
                    is_last = part is segment.parts[-1] and not (queue or segment.criterion)
                    self._is_on_last_page = is_last
                    self._dialogues.read(part)
                    self._is_on_last_page = False
                case Prompt():
                    self._ask(part)
        return True

    def _ask(self, prompt: Prompt) -> None:
        """Ask a question, put a count into the status, and show the feedback if there is any."""
        answer = self._dialogues.ask(prompt)
        if prompt.response.name == RESPONSE_COUNT:
            count = {key: prompt.response.details[key] for key in ("sequence", "true_count")}
            others = [
                a for a in self._writer.status["answers"] if a["sequence"] != count["sequence"]
            ]
            self._writer.update_status(
                self._clock(), answers=[*others, {**count, "answer": answer}]
            )
        if prompt.feedback:
            self._dialogues.read(prompt.feedback(answer))

    def _play(self, timeline: Timeline, sequence: int | None, queue: SegmentQueue) -> bool:
        """Play a timeline. Return False if a key, an alarm, a freeze or an order interrupted it."""
        control = self._control

        def watch(keys: list[Key]) -> None:
            """Update the progress, and interrupt the timeline if there is a reason to."""
            self._writer.status |= queue.progress(self._loop.timed_flips)
            has_begun = self._writer.sent[BLOCK_START] > self._blocks_before
            if sequence and has_begun and not self._has_begun:
                self._has_begun = True
                control.shown.append(sequence)
            frozen_s = self._loop.take_freeze_s()
            if any(key.name == ESCAPE for key in keys):
                raise _Interrupted(ESCAPE_PRESSED)
            if control.alarm_text:
                raise _Interrupted(control.alarm_text)
            if frozen_s:
                freeze = f"The screen froze for {frozen_s:.1f} s."
                if self._has_begun:
                    control.notify(f"Warning: {freeze} Sequence {sequence} is spoiled.")
                    raise _Frozen(freeze)
                control.notify(f"Warning: {freeze} No sequence was under way.")
            # A redo that comes during the next countdown need not wait for that sequence.
            if sequence in control.to_redo or (control.to_redo and sequence and not has_begun):
                raise _Interrupted

        try:
            self._loop.play(timeline, watch, scripted=self._scripted)
            # A stream that stopped in the last moments has not raised its alarm yet.
            ended_s = self._clock()
            while not control.recorder.has_stored(ended_s):
                self._loop.show(Scene())
                self._loop.poll()
            control.poll()
            watch([])
        except _Interrupted as interruption:
            if sequence and self._has_begun:
                control.spoil(sequence, str(interruption))
            if str(interruption) == ESCAPE_PRESSED:
                self._dialogues.menu()
            elif sequence and isinstance(interruption, _Frozen):
                self._recover_from_freeze(sequence)
            return False
        return True

    def _recover_from_freeze(self, sequence: int) -> None:
        """Announce that a frozen sequence is repeated, or give up at its third freeze."""
        self._freezes[sequence] += 1
        if self._freezes[sequence] == _MOST_FREEZES:
            raise SessionOver(
                f"the screen froze in {_MOST_FREEZES} showings of sequence {sequence}. "
                "Close other programs, and turn off power saving"
            )
        self._dialogues.announce_repeat()
