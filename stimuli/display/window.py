"""Opens PsychoPy's window on the right screen, with the screen's own pixels as its unit."""

import sys
import time
from functools import cache
from typing import Any

from flipmark.errors import InputError
from flipmark.stimuli.display.base import DisplaySettings
from flipmark.stimuli.display.psychopy_setup import NoOpenGLError
from flipmark.wording import counted

_LINK_PATIENCE_S = 0.25


def open_window(visual: Any, settings: DisplaySettings, offscreen: bool) -> Any:
    """Open the window, or raise InputError if the screen or OpenGL is missing."""
    fullscreen = settings.fullscreen and not offscreen
    if settings.screen and not offscreen:
        _require_screen_number(settings.screen)
    _bound_the_wait_for_macos()
    try:
        window = visual.Window(
            size=settings.size,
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
    # Or a unit would be two of a Retina screen's pixels, which are what `window.size` counts.
    window.useRetina = False
    if offscreen and sys.platform != "linux":
        window.winHandle.set_visible(False)  # EGL is Linux's; elsewhere the window is hidden.
    window.mouseVisible = not fullscreen
    return window


def screen_sizes_px() -> list[tuple[int, int]]:
    """Return each screen's width and height, in the order in which PsychoPy numbers them."""
    import pyglet

    screens = pyglet.canvas.get_display().get_screens()
    if sys.platform == "linux":  # An X server may have further screens that are not one desktop.
        from pyglet.libs.x11.xlib import XScreenCount

        for number in range(1, XScreenCount(pyglet.canvas.get_display()._display)):
            own = pyglet.canvas.Display(x_screen=number).get_screens()[0]
            screens = [*screens[:number], own, *screens[number + 1 :]]
    return [(screen.width, screen.height) for screen in screens]


def _require_screen_number(number: int) -> None:
    """Refuse a screen that is not there, for which PsychoPy would open the first."""
    if number >= len(sizes_px := screen_sizes_px()):
        known = "; ".join(f"{at} is {w} × {h}" for at, (w, h) in enumerate(sizes_px))
        raise InputError(
            f"There is no screen {number}: this computer has {counted(len(sizes_px), 'screen')}, "
            f"numbered from 0 ({known}). Connect it and extend the desktop to it, or change "
            "display.screen in the experiment file."
        )


@cache
def _bound_the_wait_for_macos() -> None:
    """Limit PsychoPy's wait for macOS's display link after each flip.

    It waits even where the link never calls: before macOS 14, or for a window that is not shown.
    """
    from psychopy.visual.backends.pygletbackend import PygletBackend

    swap_and_wait = PygletBackend.swapBuffers

    def swap(backend: Any, is_flipped: bool = True) -> None:
        """Flip, and wait for the link unless it has never called in time."""
        own = vars(backend)
        if "refreshEventHandlerMacOS" in own:
            own["link"], own["link_has_called"] = own.pop("refreshEventHandlerMacOS"), None
        swap_and_wait(backend, is_flipped)
        if not is_flipped or own.get("link_has_called", False) is False:
            return
        own["link"].frameLock, deadline_s = True, time.monotonic() + _LINK_PATIENCE_S
        while own["link"].frameLock and time.monotonic() < deadline_s:
            backend.winHandle.dispatch_events()
        own["link_has_called"] = own["link_has_called"] or not own["link"].frameLock

    PygletBackend.swapBuffers = swap
