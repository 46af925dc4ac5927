from flipmark.experiments.definition.values import PositiveDuration, Section, Text
from flipmark.experiments.schedule import Segment, Timeline
from flipmark.stimuli.scene import Scene


class Word(Section):
    text: Text
    """What is shown."""
    show: PositiveDuration
    """For how long."""

    def segments(self, context):
        onset = context.cue("stimulus/word", stimulus=self.text)
        item = context.item(Scene(text=self.text), context.frames(self.show), onset)
        yield Segment(context.step, (Timeline((item,), context.cue("word/end")),))
