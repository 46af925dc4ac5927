"""PsychoPy's window: flips with their time on LSL's clock, and the keyboard."""

import sys
from typing import Any

from flipmark.clocks import Clock, offset_s
from flipmark.errors import InputError
from flipmark.stimuli.display.base import (
    BACKSPACE,
    DEFAULT_REFRESH_HZ,
    ESCAPE,
    RETURN,
    WINDOW_CLOSED,
    DisplayInfo,
    DisplaySettings,
    Key,
)
from flipmark.stimuli.display.painter import Painter
from flipmark.stimuli.display.psychopy_setup import NoOpenGLError, import_visual
from flipmark.stimuli.display.refresh import SoftwarePacer, is_locked, measure_rhythm, wait_until
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.video.footage import Footage

_REFRESH_TOLERANCE = 0.03


class PsychopyDisplay:
    def __init__(self, settings: DisplaySettings, clock: Clock, *, offscreen: bool) -> None:
        visual = import_visual(offscreen)
        import psychopy.logging
        import pyglet

        self.clock = clock
        self._psychopy_clock = psychopy.logging.defaultClock
        self._finish_drawing = pyglet.gl.glFinish
        self._keys: list[Key] = []
        self._pacer: SoftwarePacer | None = None
        self.window = _open_window(visual, settings, offscreen)
        try:
            self._listen_to_keyboard(pyglet.window.key)
            self._painter = Painter(visual, self.window, settings)
            self.info = self._measure(settings, offscreen)
        except BaseException:
            self.window.close()
            raise

    def load(self, scene: Scene) -> None:
        self._painter.load(scene)

    def load_clip(self, footage: Footage) -> None:
        self._painter.load_clip(footage)

    def advance_clip(self, frame: int) -> int:
        return self._painter.advance_clip(frame)

    def unload(self) -> None:
        self._painter.unload()

    def show(self, scene: Scene) -> float:
        self._painter.draw(scene)
        return self._flip()

    def pressed_keys(self) -> list[Key]:
        self.window.winHandle.dispatch_events()
        pressed, self._keys = self._keys, []
        return pressed

    def close(self) -> None:
        self._painter.unload()
        self.window.close()

    def _flip(self) -> float:
        if self._pacer:
            self._finish_drawing()  # Or a picture's drawing time would delay its flip.
            self._pacer.wait_for_refresh()
        flip_psychopy_s = float(self.window.flip())
        # PsychoPy's clock can be the wall clock, which is steered, so ask again at every flip.
        return flip_psychopy_s + offset_s(self._psychopy_clock.getTime, self.clock)

    def _measure(self, settings: DisplaySettings, offscreen: bool) -> DisplayInfo:
        def wait(duration_s: float) -> None:
            wait_until(self.clock, self.clock() + duration_s)

        def flip() -> float:
            return self.show(Scene())

        rhythm = measure_rhythm(flip)
        locked = not offscreen and is_locked(flip, wait, rhythm.rate_hz)
        if locked:
            refresh_hz = rhythm.rate_hz
            _require_refresh(refresh_hz, settings)
        else:
            refresh_hz = settings.refresh_hz or DEFAULT_REFRESH_HZ
            self._pacer = SoftwarePacer(self.clock, refresh_hz)
            rhythm = measure_rhythm(flip, n_flips=20)
        width_px, height_px = map(int, self.window.size)
        return DisplayInfo(
            "offscreen" if offscreen else "window",
            (width_px, height_px),
            refresh_hz,
            locked,
            rhythm.interval_sd_ms,
        )

    def _listen_to_keyboard(self, symbols: Any) -> None:
        """Take text from the window itself: PsychoPy's key names ignore the keyboard's layout."""
        named = {
            symbols.RETURN: RETURN,
            symbols.NUM_ENTER: RETURN,
            symbols.BACKSPACE: BACKSPACE,
            symbols.ESCAPE: ESCAPE,
        }

        def press(name: str | None) -> bool:
            if name and name.isprintable():
                self._keys.append(Key(name, self.clock()))
            return True  # Handled: pyglet would close the window on Escape.

        self.window.winHandle.push_handlers(
            on_text=press,
            on_key_press=lambda symbol, modifiers: press(named.get(symbol)),
            on_close=lambda: press(WINDOW_CLOSED),
        )


def _open_window(visual: Any, settings: DisplaySettings, offscreen: bool) -> Any:
    fullscreen = settings.fullscreen and not offscreen
    try:
        window = visual.Window(
            size=settings.size_px,
            color=settings.background_rgb,
            colorSpace="rgb255",
            units="pix",
            screen=0 if offscreen else settings.screen,
            fullscr=fullscreen,
            allowGUI=not fullscreen,
            title="flipmark",
            winType="pyglet",
            checkTiming=False,
            autoLog=False,
            gammaErrorPolicy="ignore",
        )
    except Exception as error:  # As in import_visual.
        raise NoOpenGLError(error) from error
    if offscreen and sys.platform != "linux":
        window.winHandle.set_visible(False)  # EGL is Linux's; elsewhere the window is hidden.
    window.mouseVisible = not fullscreen
    return window


def _require_refresh(measured_hz: float, settings: DisplaySettings) -> None:
    wanted_hz = settings.refresh_hz
    if wanted_hz and abs(measured_hz / wanted_hz - 1) > _REFRESH_TOLERANCE:
        raise InputError(
            f"Screen {settings.screen} flips at {measured_hz:.1f} Hz, but the experiment asks for "
            f"{wanted_hz:g} Hz. Change the screen's rate (a second monitor can lower it), or "
            "display.refresh in the experiment file."
        )
