"""Reads the keys of a pyglet window, each with the time of its press on LSL's clock."""

import time
from collections.abc import Collection
from typing import Any

from flipmark.clocks import Clock
from flipmark.stimuli.display.base import (
    BACKSPACE,
    ESCAPE,
    RESPONSE_KEYS,
    RETURN,
    WINDOW_CLOSED,
    Key,
)
from flipmark.stimuli.display.press_times import press_times

_POLL_S = 0.001
_MODIFIERS = [
    side + name for side in "LR" for name in ("SHIFT", "CTRL", "ALT", "COMMAND", "OPTION")
]


class Keyboard:
    """Takes text from the window itself: PsychoPy's key names ignore the keyboard's layout.

    A press has the time that the system gives it, and otherwise the time at which it is read.
    """

    def __init__(self, window: Any, symbols: Any, clock: Clock) -> None:
        self.has_event_times = False  # Known from the first press on.
        self.has_focus = True
        self._window, self._symbols, self._clock = window, symbols, clock
        self._asked: dict[int, str] = {}
        self._down: set[int] = set()
        self._keys: list[Key] = []
        self._held: str | None = None  # What the latest key typed, until it is released.
        self._latest_symbol: int | None = None
        self._times = press_times(window, clock)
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
            on_activate=self._regain_focus,
            on_deactivate=self._lose_focus,
            on_close=self._close,
        )

    def close(self) -> None:
        """Stop timing the presses."""
        self._times.close()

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
        if (event_s := self._times.event_s()) is None:
            return self._clock()
        self.has_event_times = True
        return event_s

    def _key_down(self, symbol: int, modifiers: int) -> bool:
        """Note which key is held, and take it as a press if it types no character."""
        self._times.note_key(symbol)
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

    def _regain_focus(self) -> None:
        """Note that key presses come to the window again."""
        self.has_focus = True

    def _lose_focus(self) -> None:
        """Note that another window has the keyboard, and take no key as held down any longer."""
        self.has_focus = False
        self._held = self._latest_symbol = None
        self._down.clear()

    def _close(self) -> bool:
        """Report the closing of the window as a key, and keep the window open."""
        self._keys.append(Key(WINDOW_CLOSED, self._clock()))
        return True
