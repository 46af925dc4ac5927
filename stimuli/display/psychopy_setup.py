"""Imports PsychoPy for a screen, or for drawing through EGL with no X server."""

import ctypes
import locale
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from types import ModuleType

from flipmark.errors import InputError

_PER_MONITOR = 2
_DRIVER_ADVICE = (
    "On Debian or Ubuntu, install libegl1, libgl1, libglu1-mesa, libgl1-mesa-dri and fontconfig."
    if sys.platform == "linux"
    else "Update the graphics driver, and sit at the computer: a remote desktop may have no OpenGL."
)


class NoOpenGLError(InputError):
    """Reports that PsychoPy cannot draw here, and what to install."""

    def __init__(self, cause: Exception) -> None:
        super().__init__(
            f"PsychoPy cannot draw here: {str(cause) or type(cause).__name__}. It needs a screen "
            f"that this user may open (or --headless) and OpenGL 2. {_DRIVER_ADVICE}"
        )


def has_screen() -> bool:
    """Tell whether there is a screen to open a window on."""
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY"))


def require_screen() -> None:
    """Raise InputError if there is no screen to open a window on."""
    if not has_screen():
        raise InputError(
            "There is no screen to show the experiment on (DISPLAY is not set). "
            "Run it from the desktop, or add --headless to rehearse off screen."
        )


def import_visual(offscreen: bool) -> ModuleType:
    """Import and return `psychopy.visual`, for a screen or for drawing off screen.

    pyglet picks its platform once, so a process keeps its first choice.
    """
    if not offscreen:
        require_screen()
    if sys.platform == "win32":
        # Or Windows would stretch the window by the desktop's scale, and blur each picture.
        ctypes.windll.shcore.SetProcessDpiAwareness(_PER_MONITOR)
    import pyglet

    use_egl = offscreen and sys.platform == "linux"
    if "pyglet.window" in sys.modules and pyglet.options.get("headless", False) != use_egl:
        raise InputError(
            "One Python process cannot draw both on and off screen. Start a new one for this run."
        )
    try:
        with warnings.catch_warnings(), redirect_stdout(sys.stderr), _reading_utf8():
            warnings.simplefilter("ignore")
            if use_egl:
                _switch_to_egl(pyglet)
            import psychopy.logging

            psychopy.logging.console.setLevel(psychopy.logging.CRITICAL)
            from psychopy import visual
    except UnicodeDecodeError as error:
        raise InputError(
            f"PsychoPy cannot read its own files in this locale's encoding, {error.encoding}. "
            "Set the environment variable PYTHONUTF8 to 1, and start again."
        ) from error
    except Exception as error:  # pyglet raises a dozen unrelated classes for a missing driver.
        raise NoOpenGLError(error) from error
    return visual


@contextmanager
def _reading_utf8() -> Iterator[None]:
    """Switch to a UTF-8 locale, since PsychoPy reads a table of its own in the locale's."""
    before = locale.setlocale(locale.LC_CTYPE)
    for name in ("C.UTF-8", "en_US.UTF-8") if sys.platform != "win32" else ():
        with suppress(locale.Error):
            locale.setlocale(locale.LC_CTYPE, name)
            break
    try:
        yield
    finally:
        locale.setlocale(locale.LC_CTYPE, before)


def _switch_to_egl(pyglet: ModuleType) -> None:
    """Make pyglet and PsychoPy draw through EGL, which needs no X server."""
    pyglet.options["headless"] = True
    display = pyglet.canvas.get_display()
    # PsychoPy takes Linux to mean X11, and asks for these.
    pyglet.canvas.Display = lambda *args, **kwargs: display
    for name, value in (("_window", 0), ("_x_screen_id", 0), ("_x_display", None)):
        setattr(pyglet.window.Window, name, value)
