"""Picks the EEG stream to show, during sessions and between them, and reads it."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from flipmark.devices import is_eeg_stream
from flipmark.live.monitoring.eeg import RecentEeg
from flipmark.live.monitoring.session import FollowedSession
from flipmark.live.monitoring.subscription import Seen, Subscription
from flipmark.streams import StreamHeader

EEG_SILENT_S = 1.5
_ASSESS_EVERY_S = 1.0
_TRY_TWIN_S = 3.0


class EegSource:
    """Chooses an EEG stream, reads it, and keeps its last seconds."""

    def __init__(self) -> None:
        self.eeg: RecentEeg | None = None  # It outlasts its sender.
        self.heard_s = -math.inf
        self.notices: list[str] = []
        self._feed: Subscription | None = None
        self._read_uid = ""  # Of the outlet whose samples `eeg` holds.
        self._owner: FollowedSession | None = None  # The session that the stream ends with.
        self._replaced = ""  # The name of a stream that was shown until it fell silent.
        self._lost: set[str] = set()  # LSL lists an outlet for some seconds after its end.
        self._tried_s: dict[str, float] = {}
        self._assess_due_s = -math.inf

    @property
    def is_lost(self) -> bool:
        """Tell whether there is no subscription, or its sender has gone."""
        return self._feed is None or self._feed.is_lost

    def is_flowing(self, now_s: float) -> bool:
        """Tell whether samples have arrived in the last moments."""
        return now_s - self.heard_s < EEG_SILENT_S

    def is_expected(self, session: FollowedSession | None) -> bool:
        """Tell whether the stream should be sending: an amplifier should between sessions too."""
        return self._owner is None or (self._owner is session and not self._owner.has_ended)

    def choose(self, seen: Seen, session: FollowedSession | None, now_s: float) -> None:
        """Subscribe to the session's EEG or, without a session, to any.

        Try another if it is mute.
        """
        signals = [
            (info, header)
            for info, header in seen
            if header.nominal_rate_hz > 0 and header.channel_format != "string"
        ]
        self._lost &= {info.uid() for info, _ in signals}
        if self._feed and self._feed.is_lost:
            self._lost.add(self._feed.uid)
        self.notices = []
        if session and session.is_recording:
            candidates = [info for info, header in signals if session.records(info.uid(), header)]
            self._drop_unless_recorded(session, now_s)
            if not candidates and not self.eeg and session.eeg_name:
                self.notices = [f"The session's EEG stream, '{session.eeg_name}', is not in reach."]
        else:
            candidates = [
                info for info, header in signals if is_eeg_stream(header) or self._is_shown(header)
            ]
            if (count := sum(info.uid() not in self._lost for info in candidates)) > 1:
                self.notices.append(f"{count} EEG streams are in reach; one is shown.")
            if self._replaced:
                self.notices.append(f"'{self._replaced}' has gone silent. Another stream is shown.")

        self._tried_s = {i.uid(): self._tried_s.get(i.uid(), -math.inf) for i in candidates}
        if self._feed and not self._feed.is_lost:
            if self._feed.silent_s < _TRY_TWIN_S:
                return
            candidates = [info for info in candidates if info.uid() != self._feed.uid]
        if candidates:
            info = min(candidates, key=lambda info: self._tried_s[info.uid()])
            self._tried_s[info.uid()] = now_s
            self._feed = Subscription(info)

    def read(self, session: FollowedSession | None, now_s: float) -> None:
        """Take in the samples that have arrived, and judge the contact once a second."""
        feed = self._feed
        chunks = feed.pull() if feed else []
        if not (feed and feed.header and chunks):
            return
        recorder = session if session and session.records(feed.uid, feed.header) else None
        if session and session.is_recording and not recorder:
            return
        columns = recorder and recorder.columns_of(feed.uid)
        header = feed.header
        if columns:  # As the recorder stores them, which is what the session's labels are for.
            channels = tuple(header.channels[column] for column in columns)
            header = dataclasses.replace(header, channels=channels)
        device = recorder.status.device if recorder else self._former_device(header)
        if not self.eeg or (self._read_uid, self.eeg.header, self.eeg.device) != (
            feed.uid,
            header,
            device,
        ):
            if not self._is_shown(header):
                self._replaced = (
                    self.eeg.header.name if self.eeg and self.is_expected(session) else ""
                )
            self.eeg, self._read_uid = RecentEeg(header, device), feed.uid
        self._owner = recorder if recorder and recorder.owns_device else None
        behind = sum(len(stamps_s) for _, stamps_s in chunks)
        for values, stamps_s in chunks:
            behind -= len(stamps_s)
            arrival_s = now_s - behind / header.nominal_rate_hz
            self.eeg.add(
                values[:, columns] if columns else values, stamps_s, feed.offset_s, arrival_s
            )
        self.heard_s = now_s
        if now_s >= self._assess_due_s or not self.eeg.contacts:
            self._assess_due_s = now_s + _ASSESS_EVERY_S
            self.eeg.assess()

    def _is_shown(self, header: StreamHeader) -> bool:
        """Tell whether a stream has the name and type of the one on the page."""
        shown = self.eeg.header if self.eeg else None
        return shown is not None and (shown.name, shown.type) == (header.name, header.type)

    def _former_device(self, header: StreamHeader) -> Mapping[str, Any] | None:
        """Return the last session's labels and unit, if this is its amplifier with its layout."""
        if self.eeg and self.eeg.header == dataclasses.replace(
            header, source_id=self.eeg.header.source_id
        ):
            return self.eeg.device
        return None

    def _drop_unless_recorded(self, session: FollowedSession, now_s: float) -> None:
        """Give up the stream on the page if it is not the one that the session records."""
        self._replaced, feed = "", self._feed
        if self.eeg and not session.names(self.eeg.header):
            self.eeg = self._feed = None
        elif feed and feed.header and not session.records(feed.uid, feed.header):
            self._feed = None
            if self.is_flowing(now_s) and not feed.is_lost:
                self.eeg = None  # It was another booth's.
