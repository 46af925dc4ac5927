"""Puts markers, their details, flips and status into the session's four streams."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from flipmark.events import NO_VIDEO_FRAME, RESPONSE_KEY
from flipmark.experiments.presentation.triggers import TriggerSender
from flipmark.experiments.schedule import Marker
from flipmark.json_text import json_text
from flipmark.streams import DETAILS, FLIPS, MARKERS, STATUS, StreamHeader

STATUS_EVERY_S = 1.0


class Sink(Protocol):
    """Takes the samples of the session's streams, to publish them on LSL or to keep them."""

    def push(self, stream: StreamHeader, sample: Sequence[str | int], stamp_s: float) -> None:
        """Take one sample of a stream, with its time on LSL's clock."""


@dataclass(frozen=True, slots=True)
class EncodedMarker:
    """Holds a marker with its JSON made ahead, which leaves little to do between flips."""

    name: str
    members: str  # The JSON object, less its opening brace.
    coded_as: str  # Its name in a table of trigger codes.

    @classmethod
    def of(cls, marker: Marker, **more: Any) -> "EncodedMarker":
        """Encode a marker, with `more` details."""
        name, details = marker.name, {**marker.details, **more}
        coded_as = f"{name}/{details.get('answer')}" if name == RESPONSE_KEY else name
        return cls(name, json_text({"marker": name, **details})[1:], coded_as)


class EventWriter:
    """Writes the markers, flips and status of a session, and counts the markers."""

    def __init__(self, sink: Sink, triggers: TriggerSender | None = None) -> None:
        self.triggers = triggers or TriggerSender()
        self.status: dict[str, Any] = {}
        self.sent: Counter[str] = Counter()
        self._sink = sink
        self._flips = 0
        self._status_due_s = -math.inf

    def send(self, marker: EncodedMarker, stamp_s: float, *, with_code: bool = True) -> None:
        """Send an encoded marker and its details, with the same stamp, and its trigger code."""
        if with_code:
            self.triggers.send(marker.coded_as, stamp_s)
        details = f'{{"n": {self.sent.total()}, "stamp": {float(stamp_s)!r}, {marker.members}'
        self._sink.push(MARKERS, [marker.name], stamp_s)
        self._sink.push(DETAILS, [details], stamp_s)
        self.sent[marker.name] += 1

    def mark(self, marker: Marker, stamp_s: float, **more: Any) -> None:
        """Encode and send a marker, with `more` details."""
        self.send(EncodedMarker.of(marker, **more), stamp_s)

    def flip(self, item: int, stamp_s: float, video_frame: int = NO_VIDEO_FRAME) -> None:
        """Log one flip, with the item and the frame of a clip that it showed."""
        self._sink.push(FLIPS, [self._flips, item, video_frame], stamp_s)
        self._flips += 1

    def update_status(self, now_s: float, **changes: Any) -> None:
        """Change keys of the status, and send it."""
        self.status |= changes
        self._sink.push(STATUS, [json_text(self.status)], now_s)
        self._status_due_s = now_s + STATUS_EVERY_S

    def repeat_status_if_due(self, now_s: float) -> None:
        """Send the status again if a second has passed without it."""
        if now_s >= self._status_due_s:
            self.update_status(now_s)
