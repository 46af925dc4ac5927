"""Defines the step `rest`."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import model_validator

from flipmark.events import REST_END, REST_START
from flipmark.experiments.definition.values import PositiveDuration
from flipmark.experiments.paradigms.base import PlanningContext, Step
from flipmark.experiments.schedule import Segment, Timeline
from flipmark.stimuli.scene import Scene


class Rest(Step):
    """Pauses for a set time, with a cross or a text. One that states the eyes is a baseline."""

    duration: PositiveDuration
    """How long it lasts."""
    text: str = ""
    """Shown instead of the fixation cross. With closed eyes, the default says to keep them
    closed."""
    eyes: Literal["open", "closed"] | None = None
    """Only a rest that states it is a baseline."""
    tone: bool | None = None
    """A tone at its end; by default where `eyes` is stated."""

    @model_validator(mode="after")
    def _baselines_end_with_a_tone(self) -> Self:
        """Let a tone end a baseline, unless the file says otherwise."""
        if self.tone is None:
            object.__setattr__(self, "tone", self.eyes is not None)
        return self

    def segments(self, context: PlanningContext) -> Iterator[Segment]:
        """Yield the pause, with a marker at either end."""
        frames = context.frames(self.duration)
        text = self.text
        if self.eyes == "closed" and not text:
            text = (
                context.words.eyes_closed if self.tone else context.words.eyes_closed_without_tone
            )
        eyes = {"eyes": self.eyes} if self.eyes else {}
        scene = Scene(text=text.strip(), fixation=not text)
        item = context.item(scene, frames, context.marker(REST_START, frames=frames, **eyes))
        timeline = Timeline((item,), context.marker(REST_END), tone=bool(self.tone))
        yield Segment(context.step, (timeline,))
