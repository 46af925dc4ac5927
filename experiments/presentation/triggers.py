"""Turns markers into trigger codes."""

import math
from collections.abc import Mapping
from typing import Protocol

from flipmark.experiments.trigger_codes import code_of

_RESPONSES = "response/"


class CodeSender(Protocol):
    """Takes the code of a marker."""

    def __call__(self, code: int, stamp_s: float, can_wait: bool) -> None:
        """Send a code whose marker has this stamp, now or, if it `can_wait`, after a pulse."""


class TriggerSender:
    """Sends the code of each marker that has one. Without codes, it does nothing."""

    def __init__(
        self, codes: Mapping[str, int] | None = None, send: CodeSender | None = None
    ) -> None:
        self._codes, self._send = codes or {}, send
        self._latest_s = -math.inf

    def send(self, marker: str, stamp_s: float) -> None:
        """Send a marker's code. A response's, or a flip's second, never cuts a pulse short."""
        if self._send and (code := code_of(marker, self._codes)):
            can_wait = marker.startswith(_RESPONSES) or stamp_s <= self._latest_s
            self._send(code, stamp_s, can_wait)
            self._latest_s = max(self._latest_s, stamp_s)

    def lacks(self, marker: str) -> bool:
        """Tell whether codes are sent, but none for this marker."""
        return bool(self._send) and not code_of(marker, self._codes)
