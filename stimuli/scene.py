"""Describes what is on the screen during a frame, apart from how it is drawn."""

from dataclasses import dataclass

from flipmark.stimuli.elements import Element
from flipmark.stimuli.pictures import Picture


@dataclass(frozen=True, slots=True)
class Example:
    """Holds a picture that instructions show, with the text under it."""

    picture: Picture
    caption: str


@dataclass(frozen=True, slots=True)
class Overlay:
    """Holds a second picture, mixed into the scene's own."""

    picture: Picture
    blend: float  # The share that the scene's own picture keeps.


@dataclass(frozen=True, slots=True)
class ContactTile:
    """Holds one channel's contact."""

    title: str
    verdict: str
    is_good: bool


@dataclass(frozen=True, slots=True)
class RatingScale:
    """Holds a pictorial rating scale, with the point that is picked so far."""

    name: str
    picked: int | None = None
    ends: tuple[str, ...] = ()  # The words under its first, its middle and its last point.


@dataclass(frozen=True, slots=True)
class Scene:
    """Describes what is on the screen during a frame. The empty scene is the background alone.

    Parameters
    ----------
    picture : Picture, optional
        Is shown in the middle, at the size that the experiment file gives.
    fixation : bool
        Whether the fixation cross is shown.
    text : str
        Is wrapped, and shrunk until it fits.
    large_text : str
        A word or a digit in the middle, 16% as high as the screen.
    entry : str, optional
        What the participant has typed so far.
    examples : tuple of Example
        A row of pictures under the text.
    tiles : tuple of ContactTile
        The electrodes' contact, under the text.
    scale : RatingScale, optional
        A rating scale under the text.
    hint : str
        The bottom line, which says what keys go on.
    video : bool
        Whether the current frame of the loaded clip is shown, behind all else.
    highlighted : bool
        Whether the clip has a border.
    caption : str
        A line under the clip, which may change while that plays.
    patch_lit : bool
        Whether the photodiode's patch is white, where the display has one.
    overlay : Overlay, optional
        A second picture, mixed into the first.
    times_keys : bool
        Whether a key press during it is a reaction time, and so is stamped as finely as can be.
    elements : tuple of Element
        Texts, pictures and shapes, each with its own place, size and colour.
    """

    picture: Picture | None = None
    fixation: bool = False
    text: str = ""
    large_text: str = ""
    entry: str | None = None
    examples: tuple[Example, ...] = ()
    tiles: tuple[ContactTile, ...] = ()
    scale: RatingScale | None = None
    hint: str = ""
    video: bool = False
    highlighted: bool = False
    caption: str = ""
    patch_lit: bool = False
    overlay: Overlay | None = None
    times_keys: bool = False
    elements: tuple[Element, ...] = ()

    @property
    def pictures(self) -> list[Picture]:
        """Return the picture, then its overlay, then those among the elements."""
        own = (self.picture, self.overlay and self.overlay.picture)
        return [each for each in (*own, *(e.picture for e in self.elements)) if each]
