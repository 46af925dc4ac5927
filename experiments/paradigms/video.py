"""Defines the step `video`."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flipmark import events
from flipmark.experiments.answers import MomentForm, clock_text
from flipmark.experiments.definition.picture_sets import PictureSetSection
from flipmark.experiments.definition.values import ClipName, Duration, Text
from flipmark.experiments.definition.words import worded
from flipmark.experiments.paradigms.base import PlanningContext, Step
from flipmark.experiments.schedule import Item, Playback, Prompt, Segment, Timeline
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.video.footage import RMS_RATE_HZ, VideoClip
from flipmark.trials import Trial


class Video(Step):
    """Plays clips, each as a sequence. With `pick`, the viewer then names moments of the clip."""

    clip: ClipName | None = None
    """The name of a clip under `stimuli`. Each viewing is a sequence."""
    clips: Annotated[list[ClipName], Field(min_length=1)] | None = None
    """Several, instead."""
    order: Literal["listed", "shuffled"] = "listed"
    """`shuffled` gives each participant another order."""
    sound: bool = True
    """With true, a session without a sound output is refused. A headless one plays no sound."""
    lead_in: Duration = Duration(2, "s")
    """A fixation cross before the clip."""
    lead_out: Duration = Duration(2, "s")
    """A blank after it."""
    elapsed_time: bool = False
    """Show the clip's time under it."""
    pick: Annotated[int, Field(ge=0, le=9)] = 0
    """How many moments the viewer picks."""
    pick_text: Text = "When was the clip most arousing?"
    """The question about them."""
    practice: bool = False
    """Leave the step out of the analysis."""

    @model_validator(mode="after")
    def _names_its_clips(self) -> Self:
        """Refuse a step that does not say which clips it plays."""
        if (self.clip is None) == (self.clips is None):
            raise ValueError("Give either 'clip: NAME' or 'clips: [NAME, NAME]'.")
        return self

    @property
    def clip_names(self) -> list[str]:
        """Return the names of its clips, whichever key gives them."""
        return self.clips or [self.clip or ""]

    def preferred_analysis(self, stimuli: Mapping[str, PictureSetSection]) -> tuple[str, int]:
        """Prefer `surprise` if one of its clips has surprises, and else `arousal`."""
        has_surprises = any(stimuli[name].has_surprises for name in self.clip_names)
        return ("surprise", 20) if has_surprises else ("arousal", 10)

    def segments(self, context: PlanningContext) -> Iterator[Segment]:
        """Yield a viewing of each clip."""
        names = self.clip_names
        if self.order == "shuffled":
            names = context.random.substream("clips", context.step).shuffled(names)
        for name in names:
            yield self._viewing(context.clips[name], context)

    def _viewing(self, clip: VideoClip, context: PlanningContext) -> Segment:
        """Make the segment of one viewing, with its lead-in, its picks and its lead-out."""
        sequence = next(context.sequence_numbers)
        before = (
            *context.gap(Scene(fixation=True), context.frames(self.lead_in)),
            self._item(clip, sequence, context),
        )
        after = context.gap(Scene(), context.frames(self.lead_out))
        end = context.marker(events.BLOCK_END, sequence=sequence)
        if not self.pick:
            return Segment(context.step, (Timeline(before + after, end),), sequence)
        # The picks come before the block's end, so that a resumed session cannot lack them.
        prompts = self._prompts(clip, sequence, context)
        return Segment(
            context.step, (Timeline(before, None), *prompts, Timeline(after, end)), sequence
        )

    def _item(self, clip: VideoClip, sequence: int, context: PlanningContext) -> Item:
        """Make the item that plays a clip, with every marker that goes out during it."""
        facts = clip.footage.facts
        has_sound = self.sound and facts.sound_rms is not None
        identity = {"sequence": sequence, "clip": clip.name}
        start = context.marker(
            events.VIDEO_START,
            **identity,
            stimulus=clip.id,
            duration_s=facts.duration_s,
            frame_count=len(facts.times_s),
            frame_rate_hz=facts.rate_hz,
            **({"frame_times_s": facts.times_s} if facts.is_variable else {}),
            surprises=clip.surprises,
            sound=has_sound,
            sound_rms=facts.sound_rms if has_sound else None,
            sound_rms_rate_hz=RMS_RATE_HZ if has_sound else None,
            practice=self.practice,
        )
        name = events.stimulus_marker(events.SURPRISE, practice=self.practice)
        playback = Playback(
            clip,
            Trial("video", clip.id, step=context.step, sequence=sequence),
            tuple(
                context.marker(name, **identity, stimulus=clip.id, frame=frame)
                for frame in clip.surprises
            ),
            context.marker(events.SOUND_START, **identity) if has_sound else None,
            context.marker(events.VIDEO_END, **identity),
            self.elapsed_time,
            self.pick,
            context.words.picked,
        )
        block = context.marker(events.BLOCK_START, **identity, practice=self.practice)
        frames = max(1, math.floor(facts.duration_s * context.refresh_hz + 0.5))
        return context.item(Scene(video=True), frames, block, start, playback=playback)

    def _prompts(
        self, clip: VideoClip, sequence: int, context: PlanningContext
    ) -> Iterator[Prompt]:
        """Yield a question for each moment that the viewer is to pick."""
        duration_s = clip.footage.facts.duration_s
        hint = worded(context.words.type_moment, end=clock_text(duration_s))
        for index in range(self.pick):
            text = self.pick_text.strip()
            which = worded(context.words.moment, number=index + 1, count=self.pick)
            shown = text if self.pick == 1 else f"{text}\n\n{which}"
            yield Prompt(
                shown,
                MomentForm(clip.name, duration_s, index, self.pick, hint),
                context.marker(events.QUESTION_START, text=text),
                context.marker(
                    events.RESPONSE_MOMENT,
                    sequence=sequence,
                    name=clip.name,
                    text=text,
                    practice=self.practice,
                ),
                clock_text(duration_s * (index + 1) / (self.pick + 1), tenths=True),
            )
