"""What is on the screen during a frame, apart from how it is drawn."""

from dataclasses import dataclass

from flipmark.stimuli.pictures import Picture


@dataclass(frozen=True, slots=True)
class Example:
    picture: Picture
    caption: str


@dataclass(frozen=True, slots=True)
class Overlay:
    """A second picture, mixed into the scene's own."""

    picture: Picture
    blend: float  # The share that the scene's own picture keeps.


@dataclass(frozen=True, slots=True)
class ContactTile:
    """One channel's contact."""

    title: str
    verdict: str
    is_good: bool


@dataclass(frozen=True, slots=True)
class RatingScale:
    """A pictorial rating scale, with the point that is picked so far."""

    name: str
    picked: int | None = None


@dataclass(frozen=True, slots=True)
class Scene:
    """The empty scene is the background alone."""

    picture: Picture | None = None
    fixation: bool = False
    text: str = ""
    large_text: str = ""  # A digit of the countdown.
    entry: str | None = None  # What the participant has typed so far.
    examples: tuple[Example, ...] = ()
    tiles: tuple[ContactTile, ...] = ()
    scale: RatingScale | None = None
    hint: str = ""  # Which keys go on.
    video: bool = False  # The current frame of the loaded clip.
    highlighted: bool = False  # A border around the clip.
    caption: str = ""  # Under the clip; it may change while that plays.
    patch_lit: bool = False  # The photodiode's patch, where the display has one.
    overlay: Overlay | None = None
    times_keys: bool = False  # A press during this scene is a reaction time.

    @property
    def pictures(self) -> list[Picture]:
        """The picture, then its overlay."""
        return [each for each in (self.picture, self.overlay and self.overlay.picture) if each]
