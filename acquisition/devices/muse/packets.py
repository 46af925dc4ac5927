"""Joins the packets of a sensor that carry one channel each."""

from dataclasses import replace

import numpy as np

from flipmark.acquisition.stamping.packet_clock import Packet

_MOST_WAITING = 2  # Unfinished packets; a channel that is later than this is lost.


class ChannelJoiner:
    """Joins channels by counter, so that no channel's loss or lateness harms another."""

    def __init__(self, channel_count: int) -> None:
        self._channel_count = channel_count
        self._waiting: dict[int, Packet] = {}

    def add(self, channel: int, part: Packet) -> list[Packet]:
        """Take one channel's `part`, and return the packets that it finishes, the oldest first."""
        if part.counter not in self._waiting:
            blank = np.full((len(part.values), self._channel_count), np.nan, np.float32)
            self._waiting[part.counter] = replace(part, values=blank)
        values = self._waiting[part.counter].values
        values[:, channel] = part.values[:, 0]
        if np.isnan(values[0]).any():
            return self._take(len(self._waiting) - _MOST_WAITING)
        return self._take(list(self._waiting).index(part.counter) + 1)

    def flush(self) -> list[Packet]:
        """Return every unfinished packet, with NaN for the channels that it lacks."""
        return self._take(len(self._waiting))

    def _take(self, count: int) -> list[Packet]:
        """Remove and return the `count` oldest packets."""
        return [self._waiting.pop(counter) for counter in list(self._waiting)[: max(0, count)]]
