"""Outlines the clip for a moment when a live decoder detects a surprise."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Protocol

from flipmark import events
from flipmark.experiments.presentation.journal import Journal
from flipmark.experiments.schedule import Cue
from flipmark.stimuli.display.base import Display

HIGHLIGHT_S = 0.5  # Detections are over a second apart, so highlights cannot flicker.
_STALE_S = 1.0  # A decoder that catches up after a stall has missed the moment.


class LiveDetector(Protocol):
    """`flipmark.live.live_detector` yields one."""

    def attach(self, eeg_uid: str, device: Mapping[str, Any]) -> Mapping[str, Any]:
        """Start scoring, or raise InputError. Gives `scores_uid`, `details` and `warnings`."""
        ...

    def latest(self) -> Mapping[str, float] | None:
        """The last detection's `eeg_stamp` and `score`. Never waits."""
        ...

    def trouble(self) -> str:
        """Why it does not score, or an empty text. Never waits."""
        ...


class Highlighter:
    def __init__(
        self,
        detector: LiveDetector,
        display: Display,
        journal: Journal,
        say: Callable[[str], None],
    ) -> None:
        self._detector, self._display, self._journal, self._say = detector, display, journal, say
        self._handled: Mapping[str, float] | None = None
        self._until_s = -math.inf  # Infinite until the flip that begins the highlight.
        self._is_drawn = self._is_marked = False
        self._trouble = ""

    def before_flip(self, *, in_clip: bool) -> bool:
        """Whether to outline the picture. A detection outside a clip is only in the scores."""
        now_s = self._display.clock()
        if not self._is_marked and (detection := self._detector.latest()) != self._handled:
            self._handled = detection
            if detection and now_s - detection["eeg_stamp"] < _STALE_S:
                self._until_s = math.inf
        if not in_clip:
            self._until_s = -math.inf
        self._is_drawn = now_s < self._until_s
        return self._is_drawn

    def after_flip(self, stamp_s: float, video_frame: int) -> None:
        if self._is_drawn and not self._is_marked:
            self._until_s = stamp_s + HIGHLIGHT_S - 1 / self._display.info.refresh_hz
            cue = Cue(events.HIGHLIGHT_START, self._handled or {})
            self._journal.mark(cue, stamp_s, frame=video_frame)
        elif self._is_marked and not self._is_drawn:
            self._journal.mark(Cue(events.HIGHLIGHT_END), stamp_s)
        self._is_marked = self._is_drawn
        if (trouble := self._detector.trouble()) != self._trouble:
            self._trouble = trouble
            marker = events.DETECTOR_LOST if trouble else events.DETECTOR_BACK
            self._journal.mark(Cue(marker, {"text": trouble}), stamp_s)
            self._say(
                f"Warning: {trouble} The session goes on without highlights."
                if trouble
                else "The live decoder is back."
            )
