"""What the presenter needs of a display."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

from flipmark.clocks import Clock
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.video.footage import Footage

DEFAULT_REFRESH_HZ = 60.0
PATCH_SIDE = 0.08  # Of the photodiode's patch, as a fraction of the screen's height.

# Keys that are not one character.
RETURN, BACKSPACE, ESCAPE, WINDOW_CLOSED = "return", "backspace", "escape", "window closed"


@dataclass(frozen=True, slots=True)
class Key:
    name: str  # The character typed, or one of the names above.
    stamp_s: float
    is_repeat: bool = False  # Typed again by a key that is held down.


@dataclass(frozen=True, slots=True)
class DisplaySettings:
    background_rgb: tuple[int, int, int]
    screen: int
    fullscreen: bool
    size_px: tuple[int, int]  # Of a window that is not full screen, or of the off-screen buffer.
    refresh_hz: float | None
    picture_height_px: Callable[[tuple[int, int]], float]  # From the screen's size in pixels.
    photodiode_corner: str | None = None  # Such as top-left.


@dataclass(frozen=True, slots=True)
class DisplayInfo:
    kind: Literal["window", "offscreen", "none"]
    size_px: tuple[int, int]
    refresh_hz: float
    locked: bool
    flip_interval_sd_ms: float


class Display(Protocol):
    info: DisplayInfo
    clock: Clock  # LSL's.

    def load(self, scene: Scene) -> None:
        """Decode and upload all that `scene` needs, so that showing it costs only the drawing."""
        ...

    def load_clip(self, footage: Footage) -> None:
        """Start decoding ahead. Returns with frame 0 ready for a scene with `video`."""
        ...

    def advance_clip(self, frame: int) -> int:
        """Move on to `frame`, or as near as decoding has got, and return the frame reached."""
        ...

    def unload(self) -> None:
        """Free every loaded scene, and the clip."""
        ...

    def show(self, scene: Scene) -> float:
        """Draw `scene`, wait for the flip that shows it, and return that flip's time."""
        ...

    def pressed_keys(self) -> list[Key]:
        """The keys pressed since the last call."""
        ...

    def close(self) -> None: ...
