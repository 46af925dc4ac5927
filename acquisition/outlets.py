"""Publishes the streams of a session on LSL."""

import uuid
from collections.abc import Sequence

from flipmark.acquisition.lsl import open_outlet, outlet_uid
from flipmark.streams import SESSION_STREAMS, StreamHeader


class SessionOutlets:
    """Holds the outlets for markers, details, flips, status and any `more`, and counts samples."""

    def __init__(self, *more: StreamHeader) -> None:
        token = uuid.uuid4().hex[:12]  # Tells two sessions on one network apart.
        streams = (*SESSION_STREAMS, *more)
        self._outlets = {stream.name: open_outlet(stream, token) for stream in streams}
        self._sent = dict.fromkeys(self._outlets, 0)
        self.uids = {name: outlet_uid(outlet) for name, outlet in self._outlets.items()}

    def push(self, stream: StreamHeader, sample: Sequence[str | int], stamp_s: float) -> None:
        """Send one sample of a stream, with its time on LSL's clock."""
        self._outlets[stream.name].push_sample(sample, stamp_s)
        self._sent[stream.name] += 1

    def sent_by_uid(self) -> dict[str, int]:
        """Return how many samples each outlet has sent, for the recorder to wait for."""
        return {self.uids[name]: count for name, count in self._sent.items()}

    def forget_counts(self) -> None:
        """Count from here on, since a recorder that starts later never gets what went before."""
        self._sent = dict.fromkeys(self._outlets, 0)

    def close(self) -> None:
        """Take the streams off LSL."""
        self._outlets.clear()
