"""Drives PsychoPy's window, with the times of its flips and keys on LSL's clock."""

import sys
from collections.abc import Collection

from flipmark.clocks import Clock, offset_s
from flipmark.errors import InputError
from flipmark.stimuli.display.base import DEFAULT_REFRESH_HZ, DisplayInfo, DisplaySettings, Key
from flipmark.stimuli.display.keyboard import Keyboard
from flipmark.stimuli.display.psychopy_setup import import_visual
from flipmark.stimuli.display.refresh import SoftwarePacer, is_locked, measure_flips, wait_until
from flipmark.stimuli.display.renderer import SceneRenderer
from flipmark.stimuli.display.window import open_window
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.video.footage import Footage

_REFRESH_TOLERANCE = 0.03
# A flip blocks, so keys are read for this part of a frame; the rest keeps the flip on time.
_POLLED_FRAMES = 0.6


class PsychopyDisplay:
    """Shows scenes in a PsychoPy window or off screen, at a refresh rate that it measures."""

    def __init__(self, settings: DisplaySettings, clock: Clock, *, offscreen: bool) -> None:
        visual = import_visual(offscreen)
        import psychopy.logging
        import pyglet

        self.clock = clock
        self._psychopy_clock = psychopy.logging.defaultClock
        self._is_offscreen = offscreen
        self._finish_drawing = pyglet.gl.glFinish
        self._flipped_s = clock()
        self._pacer: SoftwarePacer | None = None
        self.window = open_window(visual, settings, offscreen)
        try:
            self._keyboard = Keyboard(self.window.winHandle, pyglet.window.key, clock)
            self._renderer = SceneRenderer(visual, self.window, settings)
            self.info = self._measure(settings, offscreen)
        except BaseException:
            self.window.close()
            raise

    def load(self, scene: Scene) -> None:
        """Decode and upload all that `scene` needs, so that showing it costs only the drawing."""
        self._renderer.load(scene)

    def load_clip(self, footage: Footage) -> None:
        """Start decoding ahead, and return with frame 0 ready for a scene with `video`."""
        self._renderer.load_clip(footage)

    def advance_clip(self, frame: int) -> int:
        """Move on to `frame`, or as near as decoding has got, and return the frame reached."""
        return self._renderer.advance_clip(frame)

    def unload(self) -> None:
        """Free every loaded scene, and the clip."""
        self._renderer.unload()

    def unload_scenes(self) -> None:
        """Free every loaded scene, and keep the clip where it is."""
        self._renderer.unload_scenes()

    def listen_for(self, keys: Collection[str]) -> None:
        """Report those of `RESPONSE_KEYS` that are among `keys`, and no other of them."""
        self._keyboard.listen_for(keys)

    def show(self, scene: Scene) -> float:
        """Draw `scene`, wait for the flip that shows it, and return that flip's time."""
        self._renderer.draw(scene)
        if scene.times_keys and not self._keyboard.has_event_times:
            self._keyboard.poll_until(self._flipped_s + _POLLED_FRAMES / self.info.refresh_hz)
        self._flipped_s = self._flip()
        return self._flipped_s

    def pressed_keys(self) -> list[Key]:
        """Return the keys pressed since the last call."""
        return self._keyboard.pressed()

    @property
    def has_keyboard(self) -> bool:
        """Tell whether key presses come to this window, and not to another."""
        return self._is_offscreen or self._keyboard.has_focus

    @property
    def times_presses(self) -> bool:
        """Tell whether a key has come with the time of its press, and not that of its reading."""
        return self._keyboard.has_event_times

    def rush(self, is_timed: bool) -> None:
        """Let this process run before others while a timed sequence is shown, or end that."""
        # On Linux that needs privileges, and would starve the X server while flips are paced.
        if sys.platform != "linux":
            from psychopy.platform_specific import rush

            rush(is_timed)

    def close(self) -> None:
        """Free what is loaded, and close the window."""
        self._keyboard.close()
        self._renderer.unload()
        self.window.close()

    def _flip(self) -> float:
        """Flip at the next refresh, and return the flip's time on LSL's clock."""
        if self._pacer:
            self._finish_drawing()  # Or a picture's drawing time would delay its flip.
            self._pacer.wait_for_refresh()
        flip_psychopy_s = float(self.window.flip())
        # PsychoPy's clock can be the wall clock, which is steered, so ask again at every flip.
        return flip_psychopy_s + offset_s(self._psychopy_clock.getTime, self.clock)

    def _measure(self, settings: DisplaySettings, offscreen: bool) -> DisplayInfo:
        """Measure the refresh rate, and pace the flips in software if they are not locked."""

        def wait(duration_s: float) -> None:
            """Wait for exactly so many seconds."""
            wait_until(self.clock, self.clock() + duration_s)

        def flip() -> float:
            """Flip to the empty screen, and return the flip's time."""
            return self.show(Scene())

        timing = measure_flips(flip)
        locked = not offscreen and is_locked(flip, wait, timing.rate_hz)
        if locked:
            refresh_hz = timing.rate_hz
            _require_refresh(refresh_hz, settings)
        else:
            refresh_hz = settings.refresh or DEFAULT_REFRESH_HZ
            self._pacer = SoftwarePacer(self.clock, refresh_hz)
            timing = measure_flips(flip, n_flips=20)
        width_px, height_px = map(int, self.window.size)
        return DisplayInfo(
            "offscreen" if offscreen else "window",
            (width_px, height_px),
            refresh_hz,
            locked,
            timing.interval_sd_ms,
        )


def _require_refresh(measured_hz: float, settings: DisplaySettings) -> None:
    """Refuse a display that flips at another rate than the experiment asks for."""
    wanted_hz = settings.refresh
    if wanted_hz and abs(measured_hz / wanted_hz - 1) > _REFRESH_TOLERANCE:
        raise InputError(
            f"Screen {settings.screen} flips at {measured_hz:.1f} Hz, but the experiment asks for "
            f"{wanted_hz:g} Hz. Change the screen's rate (a second monitor can lower it), or "
            "display.refresh in the experiment file."
        )
