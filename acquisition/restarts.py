"""Decides whether a new LSL outlet is a lost stream's sender that has been restarted."""

from collections.abc import Collection

import pylsl

from flipmark.acquisition.lsl import lsl_clock_s, use_network
from flipmark.streams import SESSION_STREAMS, TRIGGERS, StreamHeader

REORDERED = "came back with its channels in another order. They are stored in the first order."

_FORGET_S = 2.0
_IN_TRANSIT_S = 0.5  # A sender's last samples can arrive after its successor has appeared.
_MOST_NAMED = 4


class LayoutError(ValueError):
    """Signals that a returned stream has other columns. Its text says what it has."""


class OutletTracker:
    """Keeps track of which outlets are on LSL, and since when."""

    def __init__(self) -> None:
        use_network()
        self.visible: list[pylsl.StreamInfo] = []
        self._resolver: pylsl.ContinuousResolver | None = pylsl.ContinuousResolver(
            forget_after=_FORGET_S
        )
        self._first_seen_s: dict[str, float] = {}

    def look(self) -> None:
        """Bring `visible` up to date, without waiting. Call it also while nothing is lost."""
        self.visible = self._resolver.results() if self._resolver else []
        for info in self.visible:
            self._first_seen_s.setdefault(info.uid(), lsl_clock_s())

    def close(self) -> None:
        """Stop looking for outlets."""
        self._resolver = None

    def namesakes(self, lost: pylsl.StreamInfo) -> list[pylsl.StreamInfo]:
        """Return the outlets with this stream's name, type and computer, the newest first."""
        found = (info for info in self.visible if is_namesake(info, lost))
        return sorted(found, key=lambda info: -info.created_at())

    def ran_beside(self, info: pylsl.StreamInfo, alive_s: float) -> bool:
        """Tell whether an outlet was already there while a stream lived, which was to `alive_s`."""
        return self._first_seen_s[info.uid()] < alive_s - _IN_TRANSIT_S

    def may_succeed(
        self, info: pylsl.StreamInfo, source_ids: Collection[str], alive_s: float
    ) -> bool:
        """Tell whether a namesake may take the place of a stream that has had these source ids.

        Many senders make up a new id at each start, or have none, so another id is no reason to
        refuse. But an outlet that ran beside the stream is another device, on another head.
        """
        if info.source_id() and info.source_id() in source_ids:
            return True
        is_another_session = any(info.name() == own.name for own in (*SESSION_STREAMS, TRIGGERS))
        return not is_another_session and not self.ran_beside(info, alive_s)


def is_namesake(one: pylsl.StreamInfo, other: pylsl.StreamInfo) -> bool:
    """Tell whether two outlets have the same name and type, and are on the same computer."""
    return all(getattr(one, key)() == getattr(other, key)() for key in ("name", "type", "hostname"))


def column_order(first: StreamHeader, returned: StreamHeader) -> list[int] | None:
    """Return, for each column of `first`, the column of `returned` that holds the same channel.

    The result is None if no column has moved. Raises LayoutError if the two streams differ in
    anything but the order of their labelled channels.
    """
    if returned.channel_count != first.channel_count:
        raise LayoutError(f"{returned.channel_count} channels instead of {first.channel_count}")
    if returned.nominal_rate_hz != first.nominal_rate_hz:
        raise LayoutError(f"{returned.nominal_rate_hz:g} Hz instead of {first.nominal_rate_hz:g}")
    if returned.channel_format != first.channel_format:
        raise LayoutError(f"{returned.channel_format} values instead of {first.channel_format}")
    before, now = _channels(first), _channels(returned)
    if before == now:
        return None
    if sorted(before) == sorted(now) and len(set(before)) == first.channel_count == len(before):
        return [now.index(channel) for channel in before]
    if sorted(label for label, *_ in before) != sorted(label for label, *_ in now):
        gained, lost = _only_in(returned, first), _only_in(first, returned)
        raise LayoutError(f"other channel labels ({gained} instead of {lost})")
    raise LayoutError("other units or types for its channels, or another order of like-named ones")


def _channels(header: StreamHeader) -> list[tuple[str, ...]]:
    """Return each channel's label, unit and type, in lower case."""
    return [tuple(map(str.casefold, (c.label, c.unit, c.type))) for c in header.channels]


def _only_in(header: StreamHeader, other: StreamHeader) -> str:
    """List the first few labels that `header` has and `other` lacks."""
    known = {channel.label.casefold() for channel in other.channels}
    labels = [c.label for c in header.channels if c.label and c.label.casefold() not in known]
    more = f" and {len(labels) - _MOST_NAMED} more" if len(labels) > _MOST_NAMED else ""
    return ", ".join(labels[:_MOST_NAMED]) + more or "none"
