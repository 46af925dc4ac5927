"""Tries the screen, its refresh and the keyboard, in the window that a session would open."""

import sys
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from flipmark.errors import InputError
from flipmark.events import LATE_FRAME_RATIO
from flipmark.experiments.calibration.store import stored_latency
from flipmark.experiments.definition.display import DisplaySection
from flipmark.experiments.diagnosis.finding import Finding
from flipmark.experiments.presentation.frame_loop import undisturbed
from flipmark.experiments.sessions.equipment import open_psychopy
from flipmark.stimuli.display.base import Display
from flipmark.stimuli.display.window import screen_sizes_px
from flipmark.stimuli.scene import Scene

_TIMED_S = 8.0
_KEY_PATIENCE_S = 8.0
_MOST_LATE_SHARE = 0.01
_NO_KEYS = {
    "darwin": "add your terminal under System Settings > Privacy & Security > Input Monitoring",
    "win32": "click the window first, and close any remote desktop",
}


def screen_findings(section: DisplaySection, *, offscreen: bool) -> Iterator[Finding]:
    """Open the window, time its flips, and wait for a key."""
    try:
        display = open_psychopy(section, offscreen=offscreen)
    except InputError as error:
        cause, _, remedy = str(error).partition(". ")
        yield Finding("Screen", "fault", f"{cause}.", remedy)
        yield from _untried("there is no window", "Refresh", "Frames", "Keyboard")
        return
    with closing(display):
        if offscreen:
            yield Finding("Screen", "note", "Drawing off screen works. No window was opened.")
            yield from _untried("there is no window", "Refresh")
        else:
            yield _screen(section, display)
            yield _refresh(section, display)
        yield _frames(display)
        yield from _untried("there is no window", "Keyboard") if offscreen else [_keys(display)]


def _untried(why: str, *topics: str) -> list[Finding]:
    """Say that some checks could not be made."""
    return [Finding(topic, "note", f"Not tried: {why}.") for topic in topics]


def _screen(section: DisplaySection, display: Display) -> Finding:
    """Describe the screens and the graphics driver."""
    from pyglet.gl import gl_info

    sizes = ", ".join(f"{at} is {w} × {h}" for at, (w, h) in enumerate(screen_sizes_px()))
    width, height = display.info.size_px
    text = f"A window of {width} × {height} on screen {section.screen} ({sizes}); "
    text += f"{(renderer := gl_info.get_renderer())}."
    if any(word in renderer.lower() for word in ("llvmpipe", "softpipe", "gdi generic", "basic")):
        remedy = (
            "It draws without a graphics card. Install the card's driver, and sit at the computer."
        )
        return Finding("Screen", "fault", text, remedy)
    return Finding("Screen", "ok", text)


def _refresh(section: DisplaySection, display: Display) -> Finding:
    """Tell whether flips wait for the screen, and whether its latency is known."""
    info = display.info
    if not info.locked:
        return Finding(
            "Refresh",
            "fault",
            "Flips do not wait for the screen, so a picture can appear a frame from its marker.",
            "Turn vertical sync on and variable refresh (G-Sync, FreeSync) off in the graphics "
            "driver. Use a full screen, and do not mirror it.",
        )
    text = f"{info.refresh_hz:.2f} Hz, and flips are locked to it."
    if latency := stored_latency(section.screen, info):
        return Finding("Refresh", "ok", f"{text} Its latency is {1000 * latency.latency_s:.1f} ms.")
    return Finding("Refresh", "ok", f"{text} 'flipmark calibrate' has not measured its latency.")


def _frames(display: Display) -> Finding:
    """Flip for some seconds as a sequence does, and count the late frames."""
    scene, rate_hz = Scene(text="Timing the screen…"), display.info.refresh_hz
    display.show(scene)
    stamps_s = []
    with undisturbed(display):
        for _ in range(round(_TIMED_S * rate_hz) + 1):
            stamps_s.append(display.show(scene))
            display.pressed_keys()
    intervals_ms = 1000 * np.diff(stamps_s)
    late = int(np.sum(intervals_ms > 1000 * LATE_FRAME_RATIO / rate_hz))
    text = (
        f"{late} of {intervals_ms.size} frames were late (SD {intervals_ms.std():.2f} ms, "
        f"longest {intervals_ms.max():.1f} ms)."
    )
    if late <= _MOST_LATE_SHARE * intervals_ms.size:
        return Finding("Frames", "ok", text)
    remedy = (
        "Close other programs, plug in the power, turn off power saving, or lower the resolution."
    )
    return Finding("Frames", "fault", text, remedy)


def _keys(display: Display) -> Finding:
    """Ask for a key, and tell whether the system gives the time of its press."""
    scene, until_s = Scene(text="Press the space bar."), display.clock() + _KEY_PATIENCE_S
    while display.show(scene) < until_s:
        if not display.pressed_keys():
            continue
        if display.times_presses:
            return Finding("Keyboard", "ok", "A key arrived, with the time of its press.")
        return Finding(
            "Keyboard",
            "note",
            "A key arrived without the time of its press, so it can be stamped half a frame late.",
            "For finer reaction times, use a button box.",
        )
    cure = _NO_KEYS.get(sys.platform, "click the window first")
    return Finding(
        "Keyboard",
        "fault",
        f"No key arrived within {_KEY_PATIENCE_S:g} s.",
        f"Press one when you are asked to. If you did, {cure}, and try again.",
    )
