"""Turns a `pictures` step into one segment a block, and one a break."""

from collections.abc import Iterator
from dataclasses import replace

from flipmark import events
from flipmark.experiments.paradigms.base import PlanningContext
from flipmark.experiments.paradigms.pictures.settings import Block, PicturesSettings
from flipmark.experiments.paradigms.pictures.trials import (
    block_columns,
    block_scenes,
    default_instructions,
    key_task,
    rating,
)
from flipmark.experiments.paradigms.rest import Rest
from flipmark.experiments.schedule import Item, Page, Prompt, Segment, Timeline
from flipmark.stimuli.scene import Scene
from flipmark.trials import Trial


class Pictures(PicturesSettings):
    """Shows blocks of timed pictures, with ratings or a key task if they are asked for."""

    def preferred_analysis(self, stimuli: object) -> tuple[str, int]:
        """Prefer `attention` if the step has a key task that is analysed, and else `emotion`."""
        has_task = not self.practice and any(block.relevant for block in self.blocks)
        return ("attention", 40) if has_task else ("emotion", 30)

    def segments(self, context: PlanningContext) -> Iterator[Segment]:
        """Yield each block of each round, and the break after it."""
        orders = context.block_orders(len(self.blocks), self.rounds, self.order)
        for round_number, order in enumerate(orders, 1):
            for index in order:
                block, number = self.blocks[index], next(context.sequence_numbers)
                details = {"label": block.marked_as, "round": round_number, **block_columns(block)}
                parts = tuple(self._parts(block, number, context))
                yield Segment(context.step, parts, number, details)
                if self.rest.amount:
                    yield from Rest(duration=self.rest, text=self.rest_text).segments(context)

    def _parts(
        self, block: Block, number: int, context: PlanningContext
    ) -> Iterator[Timeline | Page | Prompt]:
        """Yield a block's instructions, its timed screens, and the ratings between them."""
        label = block.marked_as
        if block.instructions or block.relevant:
            text = (
                block.instructions or default_instructions(block, self.key, context.words)
            ).strip()
            marker = context.marker(events.INSTRUCTIONS_START, sequence=number, label=label)
            yield Page(Scene(text=text, hint=context.words.go_on), marker)
        items = list(context.gap(Scene(fixation=True), context.frames(self.lead_in)))
        for position, (scene, columns) in enumerate(block_scenes(block, self, context), 1):
            trial = Trial(label, scene.pictures[0].id, columns, self.practice)
            trial = replace(trial, sequence=number, position=position)
            items += self._items(trial, scene, context)
            if self.ratings:
                yield Timeline(tuple(items), announced=False)
                items = []
                yield from (rating(name, trial, context) for name in self.ratings)
        # With ratings no item is left, and the block ends once the last of them is given.
        yield Timeline(tuple(items), announced=bool(block.relevant))

    def _items(self, trial: Trial, scene: Scene, context: PlanningContext) -> Iterator[Item]:
        """Yield a trial's fixation cross, picture and blank."""
        fixation, frames, blank = map(context.frames, (self.fixation, self.show, self.blank))
        task = key_task(trial, self, context)
        empty = Scene(times_keys=bool(task))
        yield from context.gap(replace(empty, fixation=True), fixation)
        # With nothing between pictures, the photodiode can only see every other one lit.
        is_lit = bool(fixation or blank or self.ratings or (trial.position or 0) % 2)
        scene = replace(scene, patch_lit=is_lit, times_keys=bool(task))
        yield replace(context.item(scene, frames, replace(trial, blank_frames=blank)), task=task)
        yield from context.gap(empty, blank)
