"""Rapid serial visual presentation: a stream of pictures with rare targets among them."""

import dataclasses
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal, Self

from pydantic import Field, model_validator

from flipmark import events
from flipmark.experiments.answers import NumberForm
from flipmark.experiments.definition.values import (
    Count,
    CountRange,
    Duration,
    PositiveDuration,
    Section,
    SetName,
    Text,
)
from flipmark.experiments.paradigms.base import PlanningContext
from flipmark.experiments.paradigms.instructions import GO_ON_HINT
from flipmark.experiments.paradigms.rest import Rest
from flipmark.experiments.schedule import Cue, Item, Page, Prompt, Segment, Timeline
from flipmark.stimuli.pictures import Picture
from flipmark.stimuli.scene import Scene

_COUNT_FORM = NumberForm(0, 99_999, "Type the number, then press Enter. Take your time.")


@dataclass(frozen=True, slots=True)
class _Sequence:
    id: int
    trials: tuple[tuple[str, Picture], ...]  # Label and picture.

    @property
    def target_counts(self) -> dict[str, int]:
        return dict(Counter(label for label, _ in self.trials if events.is_target(label)))


class Rsvp(Section):
    sequences: Count = 1
    repetitions: Count = 1
    images: Count
    standard: SetName
    targets: dict[SetName, CountRange] = Field(default_factory=dict)
    show: PositiveDuration
    blank: Duration = Duration(0, "ms")
    countdown: Duration = Duration(5, "s")
    lead_in: Duration = Duration(1, "s")
    lead_out: Duration = Duration(1, "s")
    rest: Duration = Duration(0, "s")
    fixation: Literal["between", "always", "never"] = "between"
    ask_count: bool = True
    count_question: Text = "How many targets did you count?"
    practice: bool = False

    @model_validator(mode="after")
    def _targets_fit(self) -> Self:
        if self.standard in self.targets:
            raise ValueError(f"'{self.standard}' is both standard and target. Use two sets.")
        if (most := sum(most for _, most in self.targets.values())) > self.images:
            raise ValueError(
                f"{most} targets do not fit into {self.images} images, which include the "
                "targets. Raise 'images', or use fewer targets."
            )
        return self

    def segments(self, context: PlanningContext) -> Iterator[Segment]:
        context.require_room(self.sequences * self.repetitions * self.images)
        sequences = [self._draw_sequence(context) for _ in range(self.sequences)]
        for repetition in range(1, self.repetitions + 1):
            if repetition > 1 and self.rest.amount:
                yield from Rest(duration=self.rest, text="Rest").segments(context)
            for sequence in sequences:
                yield self._showing(sequence, repetition, context)

    def _draw_sequence(self, context: PlanningContext) -> _Sequence:
        targets = [
            name
            for name, (least, most) in self.targets.items()
            for _ in range(context.chance.between(least, most))
        ]
        sets = context.chance.shuffled(targets + [self.standard] * (self.images - len(targets)))
        trials = tuple((self._label(name), context.deal(name)) for name in sets)
        return _Sequence(next(context.sequence_ids), trials)

    def _label(self, set_name: str) -> str:
        if set_name == self.standard:
            return events.STANDARD
        return events.TARGET if len(self.targets) == 1 else f"{events.TARGET}/{set_name}"

    def _showing(self, sequence: _Sequence, repetition: int, context: PlanningContext) -> Segment:
        number = next(context.sequence_numbers)
        identity = {"sequence": number, "sequence_id": sequence.id, "repetition": repetition}
        start = context.cue(
            events.BLOCK_START,
            **identity,
            practice=self.practice,
            images=self.images,
            targets=sequence.target_counts,
        )
        items = (
            *self._countdown(number, context),
            *self._gap(context.frames(self.lead_in), context),
            *self._pictures(sequence, identity, start, context),
            *self._gap(context.frames(self.lead_out), context),
        )
        timeline = Timeline(items, context.cue(events.BLOCK_END, sequence=number))
        if not (self.ask_count and self.targets):
            return Segment(context.step, (timeline,), number)
        return Segment(context.step, (timeline, self._count(sequence, number, context)), number)

    def _countdown(self, sequence: int, context: PlanningContext) -> Iterator[Item]:
        left = context.frames(self.countdown)
        cues: tuple[Cue, ...] = (context.cue(events.COUNTDOWN_START, sequence=sequence),)
        for digit in range(max(1, round(left / context.refresh_hz)), 0, -1):
            if frames := left - context.frames(Duration(digit - 1, "s")):
                yield context.item(Scene(large_text=str(digit)), frames, *cues)
                left, cues = left - frames, ()

    def _gap(self, frames: int, context: PlanningContext) -> Iterator[Item]:
        if frames:
            yield context.item(Scene(fixation=self.fixation != "never"), frames)

    def _pictures(
        self, sequence: _Sequence, identity: dict[str, int], start: Cue, context: PlanningContext
    ) -> Iterator[Item]:
        prefix = events.PRACTICE_PREFIX if self.practice else events.STIMULUS_PREFIX
        frames, blank_frames = context.frames(self.show), context.frames(self.blank)
        for position, (label, picture) in enumerate(sequence.trials, 1):
            # With no blank between pictures, the photodiode can only see every other one lit.
            is_lit = bool(blank_frames or position % 2)
            scene = Scene(picture, fixation=self.fixation == "always", patch_lit=is_lit)
            item = context.item(scene, frames)
            cue = context.cue(
                prefix + label,
                **identity,
                position=position,
                item=item.number,
                stimulus=picture.id,
                frames=frames,
                blank_frames=blank_frames,
            )
            yield dataclasses.replace(item, cues=(start, cue) if position == 1 else (cue,))
            yield from self._gap(blank_frames, context)

    def _count(self, sequence: _Sequence, number: int, context: PlanningContext) -> Prompt:
        true_count = sum(sequence.target_counts.values())
        feedback_cue = context.cue(events.FEEDBACK_START, sequence=number)
        return Prompt(
            self.count_question,
            _COUNT_FORM,
            context.cue(events.QUESTION_START, sequence=number, text=self.count_question),
            context.cue(
                events.RESPONSE_COUNT,
                sequence=number,
                practice=self.practice,
                true_count=true_count,
            ),
            scripted_entry=str(true_count),
            feedback=partial(_feedback, true_count, feedback_cue) if self.practice else None,
        )


def _feedback(true_count: int, cue: Cue, answer: int) -> Page:
    truth = "there was 1" if true_count == 1 else f"there were {true_count}"
    text = f"Right: {truth}." if answer == true_count else f"You counted {answer}, but {truth}."
    return Page(Scene(text=text, hint=GO_ON_HINT), cue)
