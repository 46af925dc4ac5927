"""Defines what the presenter needs of a display."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, Protocol

from flipmark.clocks import Clock
from flipmark.stimuli.elements import Extent
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.video.footage import Footage

DEFAULT_REFRESH_HZ = 60.0
PATCH_SIDE = 0.08  # Of the photodiode's patch, as a fraction of the screen's height.

Corner = Literal["top-left", "top-right", "bottom-left", "bottom-right"]

# Keys that are not one character.
RETURN, BACKSPACE, ESCAPE, WINDOW_CLOSED = "return", "backspace", "escape", "window closed"
# Those that are reported only while a trial asks for them.
RESPONSE_KEYS = ("left", "right", "up", "down", "lshift", "rshift", "lctrl", "rctrl", "tab")


@dataclass(frozen=True, slots=True)
class Key:
    """Holds one key press, with its time on LSL's clock."""

    name: str  # The character typed, or one of the names above.
    stamp_s: float
    is_repeat: bool = False  # Typed again by a key that is held down.


class DisplaySettings(Protocol):
    """Says what a display needs of the `display` section of an experiment file."""

    screen: int
    fullscreen: bool
    size: tuple[int, int]
    refresh: float | None
    photodiode: Corner | None
    font: str | None

    @property
    def background_rgb(self) -> tuple[int, int, int]:
        """Return the background's levels of red, green and blue, from 0 to 255."""

    def picture_height_px(self, screen_px: tuple[int, int]) -> float:
        """Return the height of the pictures on a screen of this width and height."""

    def size_px(self, size: Extent, screen_px: tuple[int, int]) -> float:
        """Return the pixels that a size takes in the middle of such a screen."""

    def offset_px(self, offset: Extent, screen_px: tuple[int, int]) -> float:
        """Return the pixels from the middle of such a screen to a place."""


@dataclass(frozen=True, slots=True)
class DisplayInfo:
    """Holds what was measured of a display, as `session/start` stores it."""

    kind: Literal["window", "offscreen", "none"]
    size_px: tuple[int, int]
    refresh_hz: float
    locked: bool
    flip_interval_sd_ms: float

    @property
    def nominal_hz(self) -> float:
        """Return the rate to plan for, so that no duration's frames depend on the measuring.

        At 75 Hz, 100 ms would be 7 frames on one day and 8 on the next.
        """
        return float(round(self.refresh_hz)) if self.locked else self.refresh_hz


class Display(Protocol):
    """Shows scenes and reads keys. A display that draws nothing can inherit these defaults."""

    info: DisplayInfo
    clock: Clock  # LSL's.

    def load(self, scene: Scene) -> None:
        """Decode and upload all that `scene` needs, so that showing it costs only the drawing."""

    def load_clip(self, footage: Footage) -> None:
        """Start decoding ahead, and return with frame 0 ready for a scene with `video`."""

    def advance_clip(self, frame: int) -> int:
        """Move on to `frame`, or as near as decoding has got, and return the frame reached."""
        return frame

    def unload(self) -> None:
        """Free every loaded scene, and the clip."""

    def unload_scenes(self) -> None:
        """Free every loaded scene, and keep the clip where it is."""

    def listen_for(self, keys: Collection[str]) -> None:
        """Report those of `RESPONSE_KEYS` that are among `keys`, and no other of them."""

    def show(self, scene: Scene) -> float:
        """Draw `scene`, wait for the flip that shows it, and return that flip's time."""

    def pressed_keys(self) -> list[Key]:
        """Return the keys pressed since the last call."""
        return []

    @property
    def has_keyboard(self) -> bool:
        """Tell whether key presses come to this display, and not to another window."""
        return True

    @property
    def times_presses(self) -> bool:
        """Tell whether a key has come with the time of its press, and not that of its reading."""
        return False

    def rush(self, is_timed: bool) -> None:
        """Let this process run before others while a timed sequence is shown, or end that."""

    def close(self) -> None:
        """Close the window."""
