"""Turns a `trials` step into one segment a block, with the pages and rests between them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from flipmark import events
from flipmark.experiments.definition.placeholders import cell_text, filled
from flipmark.experiments.definition.words import WordsSection, worded
from flipmark.experiments.paradigms.base import PlanningContext, fault_at
from flipmark.experiments.paradigms.rest import Rest
from flipmark.experiments.paradigms.trials.settings import TrialsSettings
from flipmark.experiments.paradigms.trials.table import TrialBlock, TrialTable
from flipmark.experiments.paradigms.trials.timeline import BlockPlace, TimelineMaker
from flipmark.experiments.schedule import BlockScore, Criterion, Page, Segment
from flipmark.stimuli.scene import Scene

_MOST_SHUFFLES = 3  # Of a block of practice. Further attempts take them in turn.


class Trials(TrialsSettings):
    """Shows trials of several screens each, from rows of conditions, and takes their responses."""

    def segments(self, context: PlanningContext) -> Iterator[Segment]:
        """Yield each block, and what comes after it."""
        table = TrialTable(self, context)
        shuffles = range(1 if self.criterion is None else min(self.attempts, _MOST_SHUFFLES))
        blocks = list(zip(*map(table.blocks, shuffles), strict=True))
        segments = []
        for number, attempts in enumerate(blocks, 1):
            first_trial = context.number_trials(len(attempts[0].rows), practice=self.practice)
            place = BlockPlace(next(context.sequence_numbers), first_trial)
            first, *others = (
                self._block(block, table, context, replace(place, shuffle=shuffle))
                for shuffle, block in enumerate(attempts)
            )
            segments.append(self._with_criterion(first, others, context))
            segments += self._break(number, len(blocks), context)
        self._warn_of_doubts(segments, context)
        yield from segments

    def _block(
        self, block: TrialBlock, table: TrialTable, context: PlanningContext, place: BlockPlace
    ) -> Segment:
        """Make the segment of one attempt at a block: its instructions, and its trials."""
        timeline = TimelineMaker(self, table, context, place).timeline(block.rows)
        pages = []
        if self.instructions:
            with fault_at("instructions"):
                text = cell_text(filled(self.instructions.strip(), block.values))
            marker = context.marker(events.INSTRUCTIONS_START, sequence=place.sequence)
            pages = [Page(Scene(text=text, hint=context.words.go_on), marker)] * bool(text)
        details = {"trials": len(block.rows)}
        return Segment(context.step, (*pages, timeline), place.sequence, details)

    def _with_criterion(
        self, first: Segment, others: Sequence[Segment], context: PlanningContext
    ) -> Segment:
        """Give a block of practice its criterion, and the attempts that may follow."""
        if self.criterion is None:
            return first
        words = context.words
        marker = context.marker(events.FEEDBACK_START, sequence=first.sequence)
        scored = partial(_scored, words, "", words.practise_again, self.criterion)
        page = Page(Scene(hint=words.go_on), marker, scored)
        return replace(
            first, criterion=Criterion(self.criterion, self.attempts, page, tuple(others))
        )

    def _break(self, number: int, count: int, context: PlanningContext) -> Iterator[Segment]:
        """Yield the page and the rest that follow a block."""
        words, is_last = context.words, number == count
        if self.score or (self.rest is None and not is_last):
            done = worded(words.block_done, block=number, blocks=count) * (count > 1)
            scored = partial(_scored, words, done, words.score, 0.0) if self.score else None
            page = Page(
                Scene(text=done, hint=words.go_on), context.marker(events.BREAK_START), scored
            )
            yield Segment(context.step, (page,))
        if self.rest and self.rest.amount and not is_last:
            yield from Rest(duration=self.rest, text=words.rest).segments(context)

    def _warn_of_doubts(self, segments: Sequence[Segment], context: PlanningContext) -> None:
        """Warn of labels that differ only in their case, and of a film that is too short."""
        timelines = [timeline for segment in segments for timeline in segment.timelines()]
        spellings: defaultdict[str, set[str]] = defaultdict(set)
        for trial in (t for timeline in timelines for item in timeline.items for t in item.trials):
            spellings[trial.label.casefold().rstrip(".")].add(trial.label)
        for alike in (sorted(each) for each in spellings.values() if len(each) > 1):
            text = (
                f"The labels '{alike[0]}' and '{alike[1]}' are kept apart. If they are one, spell "
                "them alike."
            )
            context.warn(text, "conditions")
        film = timelines[0].film
        needed_s = sum(each.frames for each in timelines if each.film) / context.refresh_hz
        if film and (length_s := film.footage.facts.duration_s) < needed_s:
            context.warn(
                f"The film lasts {length_s:.0f} s and the blocks {needed_s:.0f} s, so it starts "
                "again, or stands still at its end. Use a longer one.",
                "film",
            )


def _scored(
    words: WordsSection, heading: str, text: str, criterion: float, score: BlockScore
) -> Scene:
    """Make a page that tells the participant a block's score."""
    reaction = "–" if score.reaction_s is None else round(1000 * score.reaction_s)
    said = worded(
        text,
        right=score.right,
        trials=score.trials,
        accuracy=100 * score.right // max(1, score.trials),  # Down, or 79.6 would seem to pass 80.
        reaction=reaction,
        criterion=f"{100 * criterion:g}",
    )
    return Scene(text=f"{heading}\n\n{said}".strip(), hint=words.go_on)
