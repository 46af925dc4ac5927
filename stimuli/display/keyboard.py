"""Reads the keys of a pyglet window, each with the time of its press on LSL's clock."""

import time
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from flipmark.clocks import Clock, offset_s
from flipmark.stimuli.display.base import (
    BACKSPACE,
    ESCAPE,
    RESPONSE_KEYS,
    RETURN,
    WINDOW_CLOSED,
    Key,
)

_POLL_S = 0.001
_X11_KEY_PRESS = 2
_X11_WRAP_MS = 2**32
_MODIFIERS = [
    side + name for side in "LR" for name in ("SHIFT", "CTRL", "ALT", "COMMAND", "OPTION")
]
_OLDEST_EVENT_MS = 60_000  # An older one comes from a server with another clock.


class Keyboard:
    """Takes text from the window itself: PsychoPy's key names ignore the keyboard's layout.

    A local X server stamps each press. Elsewhere a press is stamped when it is read.
    """

    def __init__(self, window: Any, symbols: Any, clock: Clock) -> None:
        self.has_event_times = False  # Known from the first press on.
        self._window, self._symbols, self._clock = window, symbols, clock
        self._asked: dict[int, str] = {}
        self._down: set[int] = set()
        self._keys: list[Key] = []
        self._held: str | None = None  # What the latest key typed, until it is released.
        self._latest_symbol: int | None = None
        self._event_s: float | None = None
        self._modifiers = {getattr(symbols, name, None) for name in _MODIFIERS}
        self._named = {
            symbols.RETURN: RETURN,
            symbols.NUM_ENTER: RETURN,
            symbols.BACKSPACE: BACKSPACE,
            symbols.ESCAPE: ESCAPE,
        }
        window.push_handlers(
            on_text=self._press,
            on_key_press=self._key_down,
            on_key_release=self._key_up,
            on_deactivate=self._forget_held,
            on_close=self._close,
        )
        if hasattr(window, "dispatch_platform_event_view"):  # X11's window alone has it.
            _stop_false_releases(window)
            for name in ("dispatch_platform_event", "dispatch_platform_event_view"):
                setattr(window, name, partial(self._dispatch_x11, getattr(window, name)))

    def pressed(self) -> list[Key]:
        """Return the keys that have been pressed since the last call."""
        self._window.dispatch_events()
        pressed, self._keys = self._keys, []
        return pressed

    def listen_for(self, keys: Collection[str]) -> None:
        """Report those of `RESPONSE_KEYS` that are among `keys`, and no other of them."""
        self._asked = {getattr(self._symbols, k.upper()): k for k in RESPONSE_KEYS if k in keys}

    def poll_until(self, deadline_s: float) -> None:
        """Read the keyboard every millisecond until `deadline_s`, for finer stamps."""
        self._window.dispatch_events()
        while self._clock() + _POLL_S < deadline_s:
            time.sleep(_POLL_S)
            self._window.dispatch_events()

    def _press(self, name: str | None) -> bool:
        """Note a typed character or a named key, and whether it is a held key's repeat."""
        if name and name.isprintable():
            self._keys.append(Key(name, self._stamp_s(), is_repeat=name.lower() == self._held))
            self._held = name.lower()  # Shift may come or go while the key is down.
        return True  # Handled: pyglet would close the window on Escape.

    def _stamp_s(self) -> float:
        """Return the time of the press that is being dispatched."""
        return self._clock() if self._event_s is None else self._event_s

    def _key_down(self, symbol: int, modifiers: int) -> bool:
        """Note which key is held, and take it as a press if it types no character."""
        if symbol in self._asked:
            self._keys.append(Key(self._asked[symbol], self._stamp_s(), symbol in self._down))
            self._down.add(symbol)
        if symbol not in self._modifiers:
            self._latest_symbol = symbol
        return self._press(self._named.get(symbol))

    def _key_up(self, symbol: int, modifiers: int) -> None:
        """Stop taking presses for repeats once the held key is released."""
        self._down.discard(symbol)
        # Only the latest key repeats, and it goes on when another finger is lifted.
        if self._latest_symbol in (symbol, None):
            self._held = self._latest_symbol = None

    def _forget_held(self) -> None:
        """Take no key as held down any longer."""
        self._held = self._latest_symbol = None
        self._down.clear()

    def _close(self) -> bool:
        """Report the closing of the window as a key, and keep the window open."""
        self._keys.append(Key(WINDOW_CLOSED, self._clock()))
        return True

    def _dispatch_x11(self, dispatch: Callable[[Any], None], event: Any) -> None:
        """Pass on an X11 event, and meanwhile stamp its press with the server's time."""
        if event.type == _X11_KEY_PRESS:
            monotonic_s = x11_monotonic_s(event.xkey.time, time.monotonic())
            self.has_event_times = monotonic_s is not None
            if monotonic_s is not None:
                self._event_s = monotonic_s + offset_s(time.monotonic, self._clock)
        try:
            dispatch(event)
        finally:
            self._event_s = None


def _stop_false_releases(window: Any) -> None:
    """Ask X11 not to report a held key as released before each of its repeats.

    pyglet asks on its first connection to the server only, and PsychoPy opens another.
    """
    from pyglet.window.xlib import XkbSetDetectableAutoRepeat

    XkbSetDetectableAutoRepeat(window.display._display, 1, None)


def x11_monotonic_s(event_ms: int, now_s: float) -> float | None:
    """Convert an X11 event's time to the monotonic clock; None if it is on another clock.

    X11 counts that clock's whole milliseconds in 32 bits.
    """
    now_ms = int(1000 * now_s)
    age_ms = (now_ms - event_ms) % _X11_WRAP_MS
    return min(now_s, (now_ms - age_ms + 0.5) / 1000) if age_ms < _OLDEST_EVENT_MS else None
