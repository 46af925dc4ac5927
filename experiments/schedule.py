"""A session as data: what is shown, for how many frames, and what is marked and asked."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from flipmark.experiments.answers import AnswerForm
from flipmark.stimuli.pictures import Picture
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.video.footage import VideoClip
from flipmark.trials import Trial


@dataclass(frozen=True, slots=True)
class Marker:
    """A marker that is yet to be sent."""

    name: str
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Playback:
    """A clip, with the cues that go out while it plays."""

    clip: VideoClip
    trial: Trial  # The viewing as a row of the plan. It has no marker.
    surprises: tuple[Marker, ...]  # Each with its `frame`, in order.
    sound: Marker | None  # None where it is played without.
    end: Marker
    shows_time: bool = False
    picks: int = 0  # How many moments the viewer can mark with Space.


@dataclass(frozen=True, slots=True)
class KeyTask:
    """The first press of `key`, from an item's onset to the next task's, is marked."""

    key: str  # The character that it types, in lower case.
    response: Marker
    scripted_reaction_s: float | None  # Of an unattended session; None where it does not press.


@dataclass(frozen=True, slots=True)
class Item:
    """A scene held for whole frames. Its cues go out with its first flip."""

    number: int
    scene: Scene
    frames: int
    markers: tuple[Marker, ...] = ()
    playback: Playback | None = None  # A clip follows the clock, so `frames` is only expected.
    task: KeyTask | None = None
    trials: tuple[Trial, ...] = ()

    def all_markers(self) -> list[Marker]:
        """Return what goes out with its first flip: its markers, and then those of its trials."""
        return [*self.markers, *(Marker(t.marker_name, t.details) for t in self.trials)]


@dataclass(frozen=True, slots=True)
class Timeline:
    """Items with not one flip between them. `closing` goes out with the flip after the last."""

    items: tuple[Item, ...]
    closing: Marker | None = None
    announced: bool = True  # With "Get ready", while its pictures load.
    tone: bool = False
    block_end: Marker | None = None


@dataclass(frozen=True, slots=True)
class Page:
    """Stays until the participant goes on."""

    scene: Scene
    marker: Marker


@dataclass(frozen=True, slots=True)
class Prompt:
    """Stays until the participant has typed an answer, which is added to `response`."""

    text: str
    form: AnswerForm
    marker: Marker
    response: Marker
    scripted_entry: str  # What an unattended session types.
    feedback: Callable[[Any], Page] | None = None


@dataclass(frozen=True, slots=True)
class Segment:
    """What belongs together: a session pauses, repeats and resumes only between segments."""

    step: int
    parts: tuple[Timeline | Page | Prompt, ...]
    sequence: int | None = None
    details: Mapping[str, Any] = field(default_factory=dict)

    def timelines(self) -> list[Timeline]:
        """Return its timed parts."""
        return [part for part in self.parts if isinstance(part, Timeline)]


@dataclass(frozen=True, slots=True)
class Schedule:
    refresh_hz: float
    segments: tuple[Segment, ...]

    @property
    def duration_s(self) -> float:
        """Without the screens that wait for the participant."""
        return sum(item.frames for item in self.items()) / self.refresh_hz

    @property
    def sequence_count(self) -> int:
        return sum(segment.sequence is not None for segment in self.segments)

    def items(self) -> Iterator[Item]:
        for segment in self.segments:
            for timeline in segment.timelines():
                yield from timeline.items

    def pictures(self) -> list[Picture]:
        """Return each picture of a timed screen once, in the order of their first showings."""
        return list(dict.fromkeys(each for item in self.items() for each in item.scene.pictures))

    def playbacks(self) -> Iterator[Playback]:
        return (item.playback for item in self.items() if item.playback)

    def clips(self) -> list[VideoClip]:
        return list(dict.fromkeys(playback.clip for playback in self.playbacks()))

    def trials(self) -> list[tuple[Trial, Scene]]:
        """Return each trial, practice included, with the scene that shows it."""
        return [(trial, item.scene) for item in self.items() for trial in item.trials]
