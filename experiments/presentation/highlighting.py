"""Outlines the clip for a moment when a live decoder detects a surprise."""

import math
from collections.abc import Mapping
from typing import Any, Protocol

from flipmark import events
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.schedule import Marker
from flipmark.progress import Progress
from flipmark.stimuli.display.base import Display

HIGHLIGHT_S = 0.5  # Detections are over a second apart, so highlights cannot flicker.
_STALE_S = 1.0  # A decoder that catches up after a stall has missed the moment.


class LiveDetector(Protocol):
    """Scores the EEG while a session runs. `flipmark.live.live_detector` yields one."""

    def attach(self, eeg_uid: str, device: Mapping[str, Any]) -> Mapping[str, Any]:
        """Start scoring, or raise InputError. Return `scores_uid`, `details` and `warnings`."""

    def latest(self) -> Mapping[str, float] | None:
        """Return the last detection's `eeg_stamp` and `score`, without waiting."""

    def trouble(self) -> str:
        """Say why it does not score, or return an empty text, without waiting."""


class Highlighter:
    """Decides when a clip gets its border. It is called between flips, and never waits.

    A detection outside a clip is in the scores alone.
    """

    def __init__(
        self,
        detector: LiveDetector,
        display: Display,
        writer: EventWriter,
        notify: Progress,
    ) -> None:
        self._detector, self._writer, self._notify = detector, writer, notify
        self._clock, self._refresh_s = display.clock, 1 / display.info.refresh_hz
        self._detection: Mapping[str, float] = {}  # The last that has been dealt with.
        self._clip_start_s = math.inf
        self._until_s = -math.inf  # Infinite while a highlight waits for its first flip.
        self._is_shown = False
        self._trouble = ""

    def is_wanted(self) -> bool:
        """Tell whether the next flip is to have a border around the picture."""
        now_s, detection = self._clock(), self._detector.latest()
        if detection and detection != self._detection and not self._is_shown:
            self._detection = detection
            if detection["eeg_stamp"] > max(self._clip_start_s, now_s - _STALE_S):
                self._until_s = math.inf
        return now_s < self._until_s

    def note_flip(self, is_highlighted: bool, frame: int, stamp_s: float) -> None:
        """Mark a highlight's start or end at this flip of a clip.

        Once the clip is over or cut, it is called with `NO_VIDEO_FRAME`.
        """
        if is_highlighted and not self._is_shown:
            self._until_s = stamp_s + HIGHLIGHT_S - self._refresh_s
            self._writer.mark(Marker(events.HIGHLIGHT_START, self._detection), stamp_s, frame=frame)
        elif self._is_shown and not is_highlighted:
            self._writer.mark(Marker(events.HIGHLIGHT_END), stamp_s)
        self._is_shown = is_highlighted
        if frame == events.NO_VIDEO_FRAME:
            self._clip_start_s, self._until_s = math.inf, -math.inf
        else:
            self._clip_start_s = min(self._clip_start_s, stamp_s)
        if (trouble := self._detector.trouble()) != self._trouble:
            self._note_trouble(trouble, stamp_s)

    def _note_trouble(self, trouble: str, stamp_s: float) -> None:
        """Mark and announce that the decoder is lost, or is back."""
        self._trouble = trouble
        if trouble:
            self._writer.mark(Marker(events.DETECTOR_LOST, {"text": trouble}), stamp_s)
            self._notify(f"Warning: {trouble} The session goes on without highlights.")
        else:
            self._writer.mark(Marker(events.DETECTOR_BACK), stamp_s)
            self._notify("The live decoder is back.")
