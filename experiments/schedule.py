"""Holds a session as data: what is shown, for how many frames, and what is marked and asked."""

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
    """Holds a marker that is yet to be sent. Make it with `PlanningContext.marker`.

    Attributes
    ----------
    name : str
        Its text, such as ``rest/start``.
    details : mapping of str to JSON
        What is stored with it.
    """

    name: str
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Playback:
    """Holds a clip, with the markers that go out while it plays."""

    clip: VideoClip
    trial: Trial  # The viewing as a row of the plan. It has no marker.
    surprises: tuple[Marker, ...]  # Each with its `frame`, in order.
    sound: Marker | None  # None where it is played without.
    end: Marker
    shows_time: bool = False
    picks: int = 0  # How many moments the viewer can mark with Space.


@dataclass(frozen=True, slots=True)
class KeyTask:
    """Asks for a key, whose first press from an item's onset to the next task's is marked."""

    key: str  # The character that it types, in lower case.
    response: Marker
    scripted_reaction_s: float | None  # Of an unattended session; None where it does not press.


@dataclass(frozen=True, slots=True)
class Item:
    """Holds a scene that lasts whole frames. Make it with `PlanningContext.item`.

    Attributes
    ----------
    number : int
        Its number in the stream of flips, from 0.
    scene : Scene
        What is shown.
    frames : int
        For how many frames of the display.
    markers : tuple of Marker
        What is marked at its first flip, beside its `trials`.
    playback : Playback or None
        The clip that plays during it.
    task : KeyTask or None
        The key press that it asks for.
    trials : tuple of Trial
        The trials that it shows: usually one, or none.
    """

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
    """Holds items that follow each other with not one flip between them.

    Parameters
    ----------
    items : tuple of Item
        The timed screens. All are loaded before the first is shown.
    closing : Marker, optional
        Goes out with the flip after the last item.
    announced : bool
        Whether "Get ready" is shown while its pictures load.
    tone : bool
        Whether a tone is played at its end.
    block_end : Marker, optional
        Goes out after `closing`. The planner sets it in a sequence's last timeline.
    """

    items: tuple[Item, ...]
    closing: Marker | None = None
    announced: bool = True
    tone: bool = False
    block_end: Marker | None = None


@dataclass(frozen=True, slots=True)
class Page:
    """Holds a screen that stays until the participant goes on with Space or Enter.

    Parameters
    ----------
    scene : Scene
        What is shown.
    marker : Marker
        Goes out with its first flip.
    """

    scene: Scene
    marker: Marker


@dataclass(frozen=True, slots=True)
class Prompt:
    """Holds a question that stays until it has an answer, which is added to `response`."""

    text: str
    form: AnswerForm
    marker: Marker
    response: Marker
    scripted_entry: str  # What an unattended session types.
    feedback: Callable[[Any], Page] | None = None


@dataclass(frozen=True, slots=True)
class Segment:
    """Holds what belongs together: a session pauses, repeats and resumes only between these.

    Parameters
    ----------
    step : int
        The number of its step, which is `context.step`.
    parts : tuple of Timeline, Page or Prompt
        What is shown, in this order. There is at least one.
    sequence : int, optional
        Its number as a sequence. The planner gives one to each segment that has trials.
    details : mapping of str to JSON, optional
        Further details for the marker ``block/start``, if it has trials.
    """

    step: int
    parts: tuple[Timeline | Page | Prompt, ...]
    sequence: int | None = None
    details: Mapping[str, Any] = field(default_factory=dict)

    def timelines(self) -> list[Timeline]:
        """Return its timed parts."""
        return [part for part in self.parts if isinstance(part, Timeline)]


@dataclass(frozen=True, slots=True)
class Schedule:
    """Holds one participant's session, for a display of one refresh rate."""

    refresh_hz: float
    segments: tuple[Segment, ...]

    @property
    def duration_s(self) -> float:
        """Return its length in seconds, without the screens that wait for the participant."""
        return sum(item.frames for item in self.items()) / self.refresh_hz

    @property
    def sequence_count(self) -> int:
        """Count the segments that are sequences."""
        return sum(segment.sequence is not None for segment in self.segments)

    def items(self) -> Iterator[Item]:
        """Yield every timed screen, in their order."""
        for segment in self.segments:
            for timeline in segment.timelines():
                yield from timeline.items

    def pictures(self) -> list[Picture]:
        """Return each picture of a timed screen once, in the order of their first showings."""
        return list(dict.fromkeys(each for item in self.items() for each in item.scene.pictures))

    def playbacks(self) -> Iterator[Playback]:
        """Yield every viewing of a clip, in their order."""
        return (item.playback for item in self.items() if item.playback)

    def clips(self) -> list[VideoClip]:
        """Return each clip once, in the order of their first viewings."""
        return list(dict.fromkeys(playback.clip for playback in self.playbacks()))

    def trials(self) -> list[tuple[Trial, Scene]]:
        """Return each trial, practice included, with the scene that shows it."""
        return [(trial, item.scene) for item in self.items() for trial in item.trials]
