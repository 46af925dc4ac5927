"""Keeps a subscription going when its sender is restarted."""

from typing import Any

import numpy as np
import pylsl
from numpy.typing import NDArray

from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.acquisition.recorder.receiver import SILENT_AFTER_S
from flipmark.acquisition.restarts import LayoutError, OutletTracker, column_order
from flipmark.live.monitoring.subscription import Subscription
from flipmark.streams import StreamHeader

_LOOK_EVERY_S = 0.25


class ReconnectingSubscription:
    """Reads an LSL stream, and goes on with its successor when the sender is restarted.

    It takes back the same outlets as the recorder, in the first order of columns.
    """

    def __init__(self, info: pylsl.StreamInfo) -> None:
        """Subscribe to the stream that `info` describes."""
        self.header: StreamHeader | None = None  # Of the first outlet, once it is subscribed.
        self._info = info
        self._feed = Subscription(info)
        self._tracker = OutletTracker()
        self._source_ids = {info.uid(): info.source_id()}  # Of the outlets that were tried.
        self._wrong_layouts: set[str] = set()
        self._alive_s = self._looked_s = lsl_clock_s()

    @property
    def offset_s(self) -> float:
        """Return what turns the sender's stamps into this machine's clock."""
        return self._feed.offset_s

    def pull(self) -> list[tuple[NDArray[Any], NDArray[np.float64]]]:
        """Return the chunks of values and stamps that have arrived since the last call."""
        if lsl_clock_s() - self._looked_s > _LOOK_EVERY_S:
            self._look()
        chunks = self._feed.pull()
        if not chunks or self._feed.header is None:
            return []
        self.header = self.header or self._feed.header
        try:
            columns = column_order(self.header, self._feed.header)
        except LayoutError:
            self._wrong_layouts.add(self._feed.uid)
            return []
        self._alive_s = lsl_clock_s()
        return [
            (values[:, columns] if columns else values, stamps_s) for values, stamps_s in chunks
        ]

    def _look(self) -> None:
        """Subscribe to the sender's successor, if the stream is lost and one has appeared."""
        self._looked_s = lsl_clock_s()
        self._tracker.look()
        feed = self._feed
        if not (feed.is_lost or feed.uid in self._wrong_layouts or feed.silent_s > SILENT_AFTER_S):
            return
        for info in self._tracker.namesakes(self._info):
            if info.uid() in self._wrong_layouts or (info.uid() == feed.uid and not feed.is_lost):
                continue
            if info.uid() in self._source_ids or self._tracker.may_succeed(
                info, self._source_ids.values(), self._alive_s
            ):
                self._source_ids[info.uid()] = info.source_id()
                self._feed = Subscription(info)
                return
