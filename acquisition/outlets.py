"""The four streams of a session, published on LSL."""

import uuid
from collections.abc import Sequence

from flipmark.acquisition.lsl import open_outlet, outlet_uid
from flipmark.streams import SESSION_STREAMS, StreamHeader


class SessionOutlets:
    def __init__(self) -> None:
        token = uuid.uuid4().hex[:12]  # Tells two sessions on one network apart.
        self._outlets = {stream.name: open_outlet(stream, token) for stream in SESSION_STREAMS}
        self._sent = dict.fromkeys(self._outlets, 0)
        self.uids = {name: outlet_uid(outlet) for name, outlet in self._outlets.items()}

    def push(self, stream: StreamHeader, sample: Sequence[str | int], stamp_s: float) -> None:
        self._outlets[stream.name].push_sample(sample, stamp_s)
        self._sent[stream.name] += 1

    def sent_by_uid(self) -> dict[str, int]:
        return {self.uids[name]: count for name, count in self._sent.items()}

    def close(self) -> None:
        self._outlets.clear()
