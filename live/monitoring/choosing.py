"""Chooses the session to follow, where several are in reach."""

import socket
from collections.abc import Sequence

import pylsl


def session_to_follow(
    running: Sequence[pylsl.StreamInfo], current: pylsl.StreamInfo | None, is_reporting: bool
) -> pylsl.StreamInfo | None:
    """Choose this computer's session first, then `current` if it reports, then the newest.

    It never strays to a third computer: the next booth's session would hide this one's death.
    """
    here = socket.gethostname()

    def rank(info: pylsl.StreamInfo) -> tuple[bool, bool, float]:
        """Return a key by which the session to prefer is the greatest."""
        is_held = is_reporting and current is not None and info.uid() == current.uid()
        return info.hostname() == here, is_held, info.created_at()

    allowed = [i for i in running if current is None or i.hostname() in (here, current.hostname())]
    return max(allowed, key=rank, default=None)
