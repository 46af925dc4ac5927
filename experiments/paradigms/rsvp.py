"""Defines the step `rsvp`, for rapid serial visual presentation."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from flipmark import events
from flipmark.errors import InputError
from flipmark.experiments.answers import NumberForm
from flipmark.experiments.definition.values import Duration
from flipmark.experiments.definition.words import WordsSection, worded
from flipmark.experiments.paradigms.base import PlanningContext
from flipmark.experiments.paradigms.placement import place_targets, third_of
from flipmark.experiments.paradigms.rest import Rest
from flipmark.experiments.paradigms.rsvp_settings import RsvpSettings
from flipmark.experiments.schedule import Item, Marker, Page, Prompt, Segment, Timeline
from flipmark.stimuli.pictures import Picture
from flipmark.stimuli.scene import Scene
from flipmark.trials import Trial

_HIGHEST_COUNT = 99_999

_Sequence = list[tuple[Trial, Picture]]


class Rsvp(RsvpSettings):
    """Shows streams of pictures with rare targets among them, and asks for their number."""

    @property
    def picture_count(self) -> int:
        """Count the pictures of all sequences and repetitions."""
        return self.sequences * self.repetitions * self.images

    def preferred_analysis(self, stimuli: object) -> tuple[str, int]:
        """Prefer `erp`, ahead of what any other built-in step prefers."""
        return "erp", 50

    def segments(self, context: PlanningContext) -> Iterator[Segment]:
        """Draw the sequences, and yield each showing of one, with the rests between them."""
        if context.frames(self.jitter) > context.frames(self.blank):
            raise InputError(f"at {context.refresh_hz:.4g} Hz, {self._too_much_jitter()}")
        sequences = [self._draw_sequence(span, context) for span in self._target_spans(context)]
        for index, showings in enumerate(self._between_rests(sequences)):
            if index and self.rest.amount:
                yield from Rest(duration=self.rest, text=context.words.rest).segments(context)
            for sequence, repetition in showings:
                yield self._showing(sequence, repetition, context)

    def _between_rests(self, sequences: list[_Sequence]) -> list[list[tuple[_Sequence, int]]]:
        """Group the showings, each a sequence and its repetition, by the rests between them."""
        repetitions = range(1, self.repetitions + 1)
        if self.repetition_order == "running":
            return [[(sequence, n) for n in repetitions] for sequence in sequences]
        return [[(sequence, n) for sequence in sequences] for n in repetitions]

    def _target_spans(self, context: PlanningContext) -> list[range]:
        """Return, for each sequence, the places that its targets may take."""
        if not self.thirds:
            return [range(self.images)] * self.sequences
        thirds = [third for third, count in enumerate(self.thirds) for _ in range(count)]
        return [third_of(self.images, third) for third in context.random.shuffled(thirds)]

    def _draw_sequence(self, span: range, context: PlanningContext) -> _Sequence:
        """Draw the number of targets, their places within `span`, and the pictures."""
        targets = [
            name
            for name, (least, most) in self.targets.items()
            for _ in range(context.random.between(least, most))
        ]
        places = place_targets(targets, self.images, span, self.min_target_distance, context.random)
        sets = [name or self.standard for name in places]
        trial = partial(Trial, practice=self.practice, sequence_id=next(context.sequence_ids))
        trials = (trial(self.label_of(name)) for name in sets)
        return list(zip(trials, context.draw_pictures(sets), strict=True))

    def _showing(self, sequence: _Sequence, repetition: int, context: PlanningContext) -> Segment:
        """Make the segment of one showing: the countdown, the pictures and the question."""
        number = next(context.sequence_numbers)
        items = (
            *self._countdown(number, context),
            *self._gap(context.frames(self.lead_in), context),
            *self._pictures(sequence, number, repetition, context),
            *self._gap(context.frames(self.lead_out), context),
        )
        targets = Counter(trial.label for trial, _ in sequence if events.is_target(trial.label))
        parts: list[Timeline | Prompt] = [Timeline(items)]
        if self.ask_count and self.targets:
            parts.append(self._count(targets.total(), number, context))
        return Segment(context.step, tuple(parts), number, {"targets": dict(targets)})

    def _countdown(self, sequence: int, context: PlanningContext) -> Iterator[Item]:
        """Yield a digit for each second of the countdown."""
        left = context.frames(self.countdown)
        markers: tuple[Marker, ...] = (context.marker(events.COUNTDOWN_START, sequence=sequence),)
        for digit in range(max(1, round(left / context.refresh_hz)), 0, -1):
            if frames := left - context.frames(Duration(digit - 1, "s")):
                yield context.item(Scene(large_text=str(digit)), frames, *markers)
                left, markers = left - frames, ()

    def _gap(self, frames: int, context: PlanningContext) -> tuple[Item, ...]:
        """Make a screen between pictures, which has the cross unless that is turned off."""
        return context.gap(Scene(fixation=self.fixation != "never"), frames)

    def _pictures(
        self, sequence: _Sequence, number: int, repetition: int, context: PlanningContext
    ) -> Iterator[Item]:
        """Yield each picture of a showing, and the jittered blank after it."""
        frames, blank, jitter = map(context.frames, (self.show, self.blank, self.jitter))
        # A stream of its own, so that neither jitter nor refresh rate changes the pictures' order.
        random = context.random.substream("jitter", number)
        is_lit = False
        for trial, picture in sequence:
            blank_frames = blank + random.between(-jitter, jitter)
            # With no blank between pictures, the photodiode can only see every other one lit.
            is_lit = not is_lit
            scene = Scene(picture, fixation=self.fixation == "always", patch_lit=is_lit)
            shown = replace(trial, repetition=repetition, blank_frames=blank_frames)
            yield context.item(scene, frames, shown)
            yield from self._gap(blank_frames, context)
            is_lit = is_lit and not blank_frames

    def _count(self, true_count: int, number: int, context: PlanningContext) -> Prompt:
        """Make the question for the number of targets, with feedback in a practice step."""
        feedback_marker = context.marker(events.FEEDBACK_START, sequence=number)
        return Prompt(
            self.count_question,
            NumberForm(0, _HIGHEST_COUNT, context.words.type_count),
            context.marker(events.QUESTION_START, sequence=number, text=self.count_question),
            context.marker(
                events.RESPONSE_COUNT,
                sequence=number,
                practice=self.practice,
                true_count=true_count,
            ),
            scripted_entry=str(true_count),
            feedback=partial(_feedback, context.words, true_count, feedback_marker)
            if self.practice
            else None,
        )


def _feedback(words: WordsSection, true_count: int, marker: Marker, answer: int) -> Page:
    """Make the page that tells the participant the true count."""
    truth = worded(words.count_one if true_count == 1 else words.count_several, count=true_count)
    text = worded(
        words.count_right if answer == true_count else words.count_wrong, truth=truth, answer=answer
    )
    return Page(Scene(text=text, hint=words.go_on), marker)
