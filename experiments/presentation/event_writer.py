"""Puts markers, their details, flips and status into the session's four streams."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from flipmark.events import NO_VIDEO_FRAME
from flipmark.experiments.schedule import Marker
from flipmark.json_text import json_text
from flipmark.streams import DETAILS, FLIPS, MARKERS, STATUS, StreamHeader

STATUS_EVERY_S = 1.0


class Sink(Protocol):
    def push(self, stream: StreamHeader, sample: Sequence[str | int], stamp_s: float) -> None: ...


@dataclass(frozen=True, slots=True)
class EncodedMarker:
    """A cue with its JSON made ahead, which leaves little to do between two flips."""

    name: str
    members: str  # The JSON object, less its opening brace.

    @classmethod
    def of(cls, marker: Marker, **more: Any) -> "EncodedMarker":
        return cls(marker.name, json_text({"marker": marker.name, **marker.details, **more})[1:])


class EventWriter:
    def __init__(self, sink: Sink) -> None:
        self.status: dict[str, Any] = {}
        self.sent: Counter[str] = Counter()
        self._sink = sink
        self._flips = 0
        self._status_due_s = -math.inf

    def send(self, marker: EncodedMarker, stamp_s: float) -> None:
        details = f'{{"n": {self.sent.total()}, "stamp": {float(stamp_s)!r}, {marker.members}'
        self._sink.push(MARKERS, [marker.name], stamp_s)
        self._sink.push(DETAILS, [details], stamp_s)
        self.sent[marker.name] += 1

    def mark(self, marker: Marker, stamp_s: float, **more: Any) -> None:
        self.send(EncodedMarker.of(marker, **more), stamp_s)

    def flip(self, item: int, stamp_s: float, video_frame: int = NO_VIDEO_FRAME) -> None:
        self._sink.push(FLIPS, [self._flips, item, video_frame], stamp_s)
        self._flips += 1

    def update_status(self, now_s: float, **changes: Any) -> None:
        self.status |= changes
        self._sink.push(STATUS, [json_text(self.status)], now_s)
        self._status_due_s = now_s + STATUS_EVERY_S

    def repeat_status_if_due(self, now_s: float) -> None:
        if now_s >= self._status_due_s:
            self.update_status(now_s)
