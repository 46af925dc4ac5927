"""A timed pause, with a fixation cross or a text."""

from collections.abc import Iterator

from flipmark.events import REST_END, REST_START
from flipmark.experiments.definition.values import PositiveDuration, Section
from flipmark.experiments.paradigms.base import PlanningContext
from flipmark.experiments.schedule import Segment, Timeline
from flipmark.stimuli.scene import Scene


class Rest(Section):
    duration: PositiveDuration
    text: str = ""

    def segments(self, context: PlanningContext) -> Iterator[Segment]:
        frames = context.frames(self.duration)
        scene = Scene(text=self.text.strip(), fixation=not self.text)
        item = context.item(scene, frames, context.cue(REST_START, frames=frames))
        yield Segment(context.step, (Timeline((item,), context.cue(REST_END)),))
