"""Defines the step `instructions`."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from flipmark.events import INSTRUCTIONS_START
from flipmark.experiments.definition.values import SetName, Text
from flipmark.experiments.definition.words import GO_ON_HINT
from flipmark.experiments.paradigms.base import PlanningContext, Step
from flipmark.experiments.schedule import Page, Segment
from flipmark.stimuli.scene import Example, Scene


class Instructions(Step):
    """Shows a page of text, with example pictures, until the participant goes on."""

    shorthand = "text"

    text: Text
    """Stays until Space or Enter."""
    examples: Annotated[list[SetName], Field(max_length=6)] = []  # noqa: RUF012
    """Up to six set names; one picture of each is shown with that name."""
    hint: str = GO_ON_HINT
    """The bottom line."""

    def segments(self, context: PlanningContext) -> Iterator[Segment]:
        """Yield the page, with the next picture of a set each time that it is named."""
        examples = []
        for index, name in enumerate(self.examples):
            pictures = context.pictures[name]
            shown_before = self.examples[:index].count(name)
            examples.append(Example(pictures[shown_before % len(pictures)], name))
        hint = context.words.go_on if self.hint == GO_ON_HINT else self.hint
        scene = Scene(text=self.text.strip(), examples=tuple(examples), hint=hint)
        yield Segment(context.step, (Page(scene, context.marker(INSTRUCTIONS_START)),))
