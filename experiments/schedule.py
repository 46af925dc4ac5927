"""Holds a session as data: what is shown, for how many frames, and what is marked and asked."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from flipmark.documents import Location
from flipmark.experiments.answers import AnswerForm
from flipmark.experiments.definition.values import Duration
from flipmark.stimuli.pictures import Picture
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.sounds import Sound
from flipmark.stimuli.video.footage import VideoClip
from flipmark.trials import Trial

OUTCOMES = CORRECT, WRONG, MISSED = "correct", "wrong", "missed"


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
    picked_text: str = "${moments}"


@dataclass(frozen=True, slots=True)
class KeyTask:
    """Asks for a key, whose first press from an item's onset to the next task's is marked."""

    keys: tuple[str, ...]  # Each the character that it types, in lower case, or its name.
    response: Marker
    scripted: tuple[str, float] | None  # An unattended session's key and seconds, if it presses.
    wanted: tuple[str, ...] | None = None  # Empty for no-go; None where no key is judged.
    within_s: float = math.inf


@dataclass(frozen=True, slots=True)
class BlockScore:
    """Holds how a block's key tasks were answered."""

    right: int
    trials: int
    reaction_s: float | None  # The median, of the right presses.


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
    trial_number : int or None
        What the screens of one trial share.
    cycle : tuple of Scene
        Where it flickers: the scene of each frame of a cycle, of which `scene` is the first.
    sound : Sound or None
        What starts with it. Its trials are then marked with the time of that start.
    until_response, has_limit : bool
        Whether the response ends it, and whether `frames` does too or is only expected.
    is_spare : bool
        Whether it is shown only while a response is overdue, and so is not part of the plan.
    outcome : str or None
        One of `OUTCOMES`, if it is shown only after a response with that outcome.
    jitter : tuple of (int, int), or None
        The range that its `frames` were drawn from.
    """

    number: int
    scene: Scene
    frames: int
    markers: tuple[Marker, ...] = ()
    playback: Playback | None = None  # A clip follows the clock, so `frames` is only expected.
    task: KeyTask | None = None
    trials: tuple[Trial, ...] = ()
    trial_number: int | None = None
    cycle: tuple[Scene, ...] = ()
    sound: Sound | None = None
    until_response: bool = False
    has_limit: bool = True
    is_spare: bool = False
    outcome: str | None = None
    jitter: tuple[int, int] | None = None

    @property
    def is_planned(self) -> bool:
        """Tell whether a participant who answers rightly and in time is shown it."""
        return self.outcome in (None, CORRECT) and not self.is_spare

    @property
    def scenes(self) -> tuple[Scene, ...]:
        """Return the scene of each frame, as far as they do not repeat."""
        return self.cycle or (self.scene,)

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
    film : VideoClip, optional
        Runs behind the scenes that have `video`, from where the timeline before has left it.
    """

    items: tuple[Item, ...]
    closing: Marker | None = None
    announced: bool = True
    tone: bool = False
    block_end: Marker | None = None
    film: VideoClip | None = None

    @property
    def frames(self) -> int:
        """Count the frames that it is planned to take."""
        return sum(item.frames for item in self.items if item.is_planned)


@dataclass(frozen=True, slots=True)
class Page:
    """Holds a screen that stays until the participant goes on with Space or Enter.

    Parameters
    ----------
    scene : Scene
        What is shown.
    marker : Marker
        Goes out with its first flip.
    scored : callable, optional
        Makes the scene that is shown instead, from the score of the block before.
    """

    scene: Scene
    marker: Marker
    scored: Callable[[BlockScore], Scene] | None = None


@dataclass(frozen=True, slots=True)
class Criterion:
    """Has a block of practice repeated until a share of its trials is right."""

    accuracy: float
    attempts: int
    page: Page  # Comes before each further attempt.
    others: tuple["Segment", ...]  # The block in other orders.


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
    criterion : Criterion, optional
        Has it repeated until it is answered well enough.
    """

    step: int
    parts: tuple[Timeline | Page | Prompt, ...]
    sequence: int | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    criterion: Criterion | None = None

    @property
    def attempts(self) -> tuple["Segment", ...]:
        """Return itself, and then the other orders in which it may be repeated."""
        return (self, *(self.criterion.others if self.criterion else ()))

    def timelines(self) -> list[Timeline]:
        """Return its timed parts."""
        return [part for part in self.parts if isinstance(part, Timeline)]


@dataclass(frozen=True, slots=True)
class Schedule:
    """Holds one participant's session, for a display of one refresh rate."""

    refresh_hz: float
    segments: tuple[Segment, ...]
    warnings: tuple[str, ...] = ()
    durations: tuple[tuple[Location, Duration], ...] = ()  # Those that came from a column.

    @property
    def duration_s(self) -> float:
        """Return its length in seconds, without the screens that wait for the participant."""
        return sum(item.frames for item in self.items()) / self.refresh_hz

    @property
    def sequence_count(self) -> int:
        """Count the segments that are sequences."""
        return sum(segment.sequence is not None for segment in self.segments)

    def timelines(self) -> Iterator[Timeline]:
        """Yield the timed parts of every segment."""
        return (timeline for segment in self.segments for timeline in segment.timelines())

    def items(self) -> Iterator[Item]:
        """Yield the timed screens of a participant who answers rightly, in their order."""
        return (item for each in self.timelines() for item in each.items if item.is_planned)

    def possible_items(self) -> Iterator[Item]:
        """Yield every timed screen that can be shown, whatever the responses are."""
        attempts = (attempt for segment in self.segments for attempt in segment.attempts)
        return (
            item for each in attempts for timeline in each.timelines() for item in timeline.items
        )

    def pictures(self) -> list[Picture]:
        """Return each picture of a timed screen once, in the order of their first showings."""
        scenes = (item.scene for item in self.possible_items())
        return list(dict.fromkeys(picture for scene in scenes for picture in scene.pictures))

    def playbacks(self) -> Iterator[Playback]:
        """Yield every viewing of a clip, in their order."""
        return (item.playback for item in self.items() if item.playback)

    def clips(self) -> list[VideoClip]:
        """Return each clip once, in the order of their first viewings, and then each film."""
        films = (timeline.film for timeline in self.timelines() if timeline.film)
        return list(dict.fromkeys([*(playback.clip for playback in self.playbacks()), *films]))

    def trials(self) -> list[tuple[Trial, Scene]]:
        """Return each trial, practice included, with the scene that shows it."""
        return [(trial, item.scene) for item in self.items() for trial in item.trials]
