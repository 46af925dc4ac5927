"""Turns a `pictures` step into one segment a block, and one a break."""

import dataclasses
from collections.abc import Iterator, Sequence

from flipmark import events
from flipmark.experiments.paradigms.base import PlanningContext
from flipmark.experiments.paradigms.counterbalancing import balanced_rounds, participant_number
from flipmark.experiments.paradigms.instructions import GO_ON_HINT
from flipmark.experiments.paradigms.pictures.ratings import rating
from flipmark.experiments.paradigms.pictures.settings import Block, PicturesSettings
from flipmark.experiments.paradigms.pictures.task import (
    BlockPicture,
    block_details,
    block_pictures,
    default_instructions,
    key_task,
    trial_details,
)
from flipmark.experiments.paradigms.rest import Rest
from flipmark.experiments.schedule import Item, Marker, Page, Prompt, Segment, Timeline
from flipmark.stimuli.scene import Scene


class Pictures(PicturesSettings):
    @property
    def picture_count(self) -> int:
        return self.showings().total()

    def segments(self, context: PlanningContext) -> Iterator[Segment]:
        for round_number, order in enumerate(self._orders(context), 1):
            for index in order:
                number = next(context.sequence_numbers)
                parts = self._parts(self.blocks[index], number, round_number, context)
                yield Segment(context.step, tuple(parts), number)
                if self.rest.amount:
                    yield from Rest(duration=self.rest, text=self.rest_text).segments(context)

    def _orders(self, context: PlanningContext) -> Sequence[Sequence[int]]:
        listed = range(len(self.blocks))
        if self.order == "counterbalanced":
            row = participant_number(context.participant) - 1
            shared = context.shared_random.substream("rounds", context.step)
            return balanced_rounds(len(listed), self.rounds, row, shared)
        if self.order == "shuffled":
            return [context.random.shuffled(listed) for _ in range(self.rounds)]
        return [listed] * self.rounds

    def _parts(
        self, block: Block, number: int, round_number: int, context: PlanningContext
    ) -> Iterator[Timeline | Page | Prompt]:
        label = block.marked_as
        identity = {"sequence": number, "sequence_id": next(context.sequence_ids), "repetition": 1}
        start = context.marker(
            events.BLOCK_START,
            **identity,
            practice=self.practice,
            images=self.images,
            label=label,
            round=round_number,
            **block_details(block),
        )
        if block.instructions or block.relevant:
            scene = Scene(
                text=(block.instructions or default_instructions(block, self.key)).strip(),
                hint=GO_ON_HINT,
            )
            yield Page(
                scene, context.marker(events.INSTRUCTIONS_START, sequence=number, label=label)
            )
        items = list(context.gap(Scene(fixation=True), context.frames(self.lead_in)))
        for position, shown in enumerate(block_pictures(block, self, context), 1):
            place = {**identity, "position": position}
            items += self._trial(block, shown, place, (start,) * (position == 1), context)
            if self.ratings:
                yield Timeline(tuple(items), None, announced=False)
                items = []
                trial = {"sequence": number, "position": position, "stimulus": shown.picture.id}
                trial |= {"label": label, "practice": self.practice}
                yield from (rating(name, trial, context) for name in self.ratings)
        # With ratings no item is left, and the block ends once the last of them is given.
        end = context.marker(events.BLOCK_END, sequence=number)
        yield Timeline(tuple(items), end, announced=bool(block.relevant))

    def _trial(
        self,
        block: Block,
        shown: BlockPicture,
        place: dict[str, int],
        opening: tuple[Marker, ...],
        context: PlanningContext,
    ) -> Iterator[Item]:
        fixation, frames, blank = map(context.frames, (self.fixation, self.show, self.blank))
        task = key_task(block, shown, self, place, context)
        empty = Scene(times_keys=bool(task))
        yield from context.gap(dataclasses.replace(empty, fixation=True), fixation)
        # With nothing between pictures, the photodiode can only see every other one lit.
        is_lit = bool(fixation or blank or self.ratings or place["position"] % 2)
        scene = Scene(shown.picture, patch_lit=is_lit, overlay=shown.overlay, times_keys=bool(task))
        marker = events.stimulus_marker(block.marked_as, practice=self.practice)
        details = {**place, "blank_frames": blank, **trial_details(block, shown)}
        item = context.picture(scene, frames, marker, *opening, **details)
        yield dataclasses.replace(item, task=task)
        yield from context.gap(empty, blank)
