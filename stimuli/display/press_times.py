"""Finds out when a key was pressed, however late its window reads it. Each system has its way."""

import logging
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from flipmark.clocks import Clock, offset_s

_OLDEST_EVENT_S = 60.0  # An older one is on another clock.
_X11_KEY_PRESS = 2
_X11_WRAP_MS = 2**32
_WM_KEYDOWN, _WM_SYSKEYDOWN, _WAS_DOWN = 0x100, 0x104, 1 << 30
_VK_CONTROL, _VK_LCONTROL, _VK_RCONTROL = 0x11, 0xA2, 0xA3
_VK_SHIFTS = {0xFFE1: 0xA0, 0xFFE2: 0xA1}  # By pyglet's symbols.
_OLDEST_QUEUED_S = 0.75  # An older press went to another window, or the screen has frozen.
_COCOA_KEY_DOWN, _COCOA_FLAGS_CHANGED = 10, 12

_log = logging.getLogger(__name__)


class PressTimes:
    """Tells the time of the press that a window is handling. This base knows none."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._event_s: float | None = None

    def note_key(self, symbol: int) -> None:
        """Take note of the key that the window has just reported."""

    def event_s(self) -> float | None:
        """Return the press's time on LSL's clock, or None if it is unknown."""
        return self._event_s

    def close(self) -> None:
        """Release what was needed for the timing."""


def press_times(window: Any, clock: Clock) -> PressTimes:
    """Return the timer for a pyglet window, by what that system's window alone has."""
    if hasattr(window, "dispatch_platform_event_view"):
        return _X11Times(window, clock)
    if hasattr(window, "_nswindow"):
        return _CocoaTimes(clock)
    if hasattr(window, "_hwnd"):
        try:
            return _WindowsTimes(window, clock)
        except Exception:  # Psychtoolbox raises nothing more specific.
            _log.info("There is no keyboard queue, so keys are polled.", exc_info=True)
    return PressTimes(clock)


class _X11Times(PressTimes):
    """Takes the X server's time of each press."""

    def __init__(self, window: Any, clock: Clock) -> None:
        from pyglet.window.xlib import XkbSetDetectableAutoRepeat

        super().__init__(clock)
        # Or a held key is reported as released before each of its repeats. pyglet asks for this on
        # its first connection to the server only, and PsychoPy opens another.
        XkbSetDetectableAutoRepeat(window.display._display, 1, None)
        for name in ("dispatch_platform_event", "dispatch_platform_event_view"):
            setattr(window, name, partial(self._dispatch, getattr(window, name)))

    def _dispatch(self, dispatch: Callable[[Any], None], event: Any) -> None:
        """Pass on an event, and meanwhile hold its time if it is a press."""
        if event.type == _X11_KEY_PRESS:
            monotonic_s = x11_monotonic_s(event.xkey.time, time.monotonic())
            if monotonic_s is not None:
                self._event_s = monotonic_s + offset_s(time.monotonic, self._clock)
        try:
            dispatch(event)
        finally:
            self._event_s = None


def x11_monotonic_s(event_ms: int, now_s: float) -> float | None:
    """Convert an X11 event's time to the monotonic clock; None if it is on another clock.

    X11 counts that clock's whole milliseconds in 32 bits.
    """
    now_ms = int(1000 * now_s)
    age_ms = (now_ms - event_ms) % _X11_WRAP_MS
    return min(now_s, (now_ms - age_ms + 0.5) / 1000) if age_ms < 1000 * _OLDEST_EVENT_S else None


class _CocoaTimes(PressTimes):
    """Takes macOS's time of each press, which needs no permission to monitor the input."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        objc_class = import_module("pyglet.libs.darwin.cocoapy").ObjCClass
        self._application = objc_class("NSApplication").sharedApplication()
        self._uptime_s = objc_class("NSProcessInfo").processInfo().systemUptime

    def event_s(self) -> float | None:
        """Return the time of the event that the application is handling, if it is a press."""
        event = self._application.currentEvent()
        if not event or event.type() not in (_COCOA_KEY_DOWN, _COCOA_FLAGS_CHANGED):
            return None
        event_s = event.timestamp() + offset_s(self._uptime_s, self._clock)
        return event_s if 0 <= self._clock() - event_s < _OLDEST_EVENT_S else None


class _WindowsTimes(PressTimes):
    """Takes each press's time from Psychtoolbox's keyboard queue, which has a thread of its own.

    Windows' own time of a message moves in steps of 16 ms.
    """

    def __init__(self, window: Any, clock: Clock) -> None:
        super().__init__(clock)
        toolbox = import_module("psychtoolbox")
        self._hid, self._queue_clock = toolbox.PsychHID, toolbox.GetSecs
        self._hid("KbQueueCreate")
        self._hid("KbQueueStart")
        self._queued_s: dict[int, list[float]] = {}  # By virtual key.
        handlers = window._event_handlers
        for message in (_WM_KEYDOWN, _WM_SYSKEYDOWN):
            handlers[message] = partial(self._dispatch, handlers[message])

    def note_key(self, symbol: int) -> None:
        """Time a Shift key, which pyglet learns of by another message than other keys."""
        if symbol in _VK_SHIFTS:
            self._event_s = self._take(_VK_SHIFTS[symbol])

    def close(self) -> None:
        """End the queue."""
        self._hid("KbQueueRelease")

    def _dispatch(self, dispatch: Callable[..., Any], message: int, key: int, flags: int) -> Any:
        """Pass on a key's message, and hold its time for the character that follows it."""
        keys = (_VK_LCONTROL, _VK_RCONTROL) if key == _VK_CONTROL else (key,)
        self._event_s = None if flags & _WAS_DOWN else self._take(*keys)
        return dispatch(message, key, flags)

    def _take(self, *keys: int) -> float | None:
        """Remove and return the time of the latest press of any of these virtual keys."""
        to_lsl_s = offset_s(self._queue_clock, self._clock)
        while self._hid("KbQueueFlush", [], 0):  # Only counts.
            event = self._hid("KbQueueGetEvent")[0]
            event = event[0] if isinstance(event, list) else event
            if event["Pressed"]:
                self._queued_s.setdefault(int(event["Keycode"]), []).append(
                    event["Time"] + to_lsl_s
                )
        oldest_s = self._clock() - _OLDEST_QUEUED_S
        for key in keys:
            recent_s = [each for each in self._queued_s.pop(key, ()) if each > oldest_s]
            if recent_s:
                # The latest, since the queue may have had an earlier one after its message.
                return float(recent_s[-1])
        return None
