"""Picks the session and the EEG to follow, and keeps them up to date."""

import math
import threading
from typing import Any

import pylsl

from flipmark.acquisition.lsl import lsl_clock_s, use_network
from flipmark.devices import is_eeg_stream
from flipmark.live.monitoring.choosing import session_to_follow
from flipmark.live.monitoring.eeg import RecentEeg
from flipmark.live.monitoring.feed import Feed, header_of
from flipmark.live.monitoring.session import Alarm, FollowedSession, is_stream
from flipmark.live.monitoring.view import eeg_view, erp_view, session_view, shown_channel
from flipmark.streams import STATUS, StreamHeader

EEG_SILENT_S = 1.5
_FORGET_S = 4.0
_LOOK_EVERY_S = 0.3
_ASSESS_EVERY_S = 1.0
_TRY_TWIN_S = 3.0

_Seen = list[tuple[pylsl.StreamInfo, StreamHeader]]


class Watcher:
    """`step` and `snapshot` may be called from different threads."""

    def __init__(self) -> None:
        use_network()
        self._resolver = pylsl.ContinuousResolver(forget_after=_FORGET_S)
        self._lock = threading.Lock()
        self._session: FollowedSession | None = None
        self._finished: set[str] = set()  # Sessions that have ended, but are still announced.
        self._feed: Feed | None = None
        self._eeg: RecentEeg | None = None
        self._eeg_heard_s = -math.inf
        self._eeg_is_expected = False
        self._tried_s: dict[str, float] = {}
        self._notices: list[str] = []
        self._look_due_s = self._assess_due_s = -math.inf

    def step(self) -> None:
        with self._lock:
            now_s = lsl_clock_s()
            if self._session:
                self._session.listen(now_s)
            if now_s >= self._look_due_s:
                self._look_due_s = now_s + _LOOK_EVERY_S
                seen = [(i, header) for i in self._resolver.results() if (header := header_of(i))]
                self._notices = []
                self._choose_session(seen, now_s)
                self._choose_eeg(seen, now_s)
            self._read_eeg(now_s)
            if self._session:
                # The last epochs will get no more EEG, and the monitor may be about to stop.
                is_over = self._session.has_ended and (not self._feed or self._feed.is_lost)
                self._session.erp.collect(self._eeg, math.inf if is_over else now_s)

    def snapshot(self, channel: str | None) -> dict[str, Any]:
        """What the page shows, with the ERP of `channel` and the traces around it."""
        with self._lock:
            now_s = lsl_clock_s()
            session, eeg = self._session, self._eeg
            is_flowing = now_s - self._eeg_heard_s < EEG_SILENT_S
            if session and eeg and session.has_alarm_for(eeg.header):
                is_flowing = False
            channel = shown_channel(eeg, session, channel)
            notices = [*self._notices, *(eeg.notices.values() if eeg else ())]
            if session and session.is_unreadable:
                notices.append("The session's status cannot be read. Is its flipmark newer?")
            return {
                "alarms": self._alarms(now_s),
                "notices": [notice for notice in notices if notice],
                "channel": channel,
                "session": session and session_view(session, now_s),
                "eeg": eeg and eeg_view(eeg, session, channel, is_flowing, now_s),
                "erp": session and erp_view(session, channel),
            }

    def _alarms(self, now_s: float) -> list[str]:
        alarms: list[Alarm] = []
        if self._session and not self._session.has_ended:
            alarms += self._session.status.alarms
            if silence := self._session.silence(now_s):
                alarms.insert(0, Alarm(text=silence))
        silent_s = now_s - self._eeg_heard_s
        if self._eeg and self._eeg_is_expected and silent_s >= EEG_SILENT_S:
            header, session = self._eeg.header, self._session
            # A session that has ended takes its device with it.
            is_done = session and session.has_ended and session.records(header)
            if not is_done and not (session and session.has_alarm_for(header)):
                alarms.append(Alarm(text=f"No EEG from '{header.name}' for {silent_s:.0f} s."))
        return [alarm.text or alarm.kind for alarm in alarms]

    def _choose_session(self, seen: _Seen, now_s: float) -> None:
        announced = {info.uid() for info, _ in seen}
        self._finished &= announced
        current = self._session
        if current and current.has_ended:
            self._finished.add(current.uid)
        elif current and not current.has_spoken and current.uid not in announced:
            current = self._session = None  # It was refused before its first marker.
        running = [
            info
            for info, header in seen
            if is_stream(header, STATUS) and info.uid() not in self._finished
        ]
        is_talking = bool(current and current.is_connected and not current.silence(now_s))
        best = session_to_follow(running, current and current.info, is_talking)
        if best is not None and best.uid() != (current and current.uid):
            self._session = FollowedSession(best)
            self._eeg_is_expected = False
        if running and best is None:
            self._notices.append("A session runs on another computer. Restart the monitor for it.")
        elif len(running) > 1:
            self._notices.append(f"{len(running)} sessions are in reach. Check the participant.")
        if self._session and not self._session.has_ended:
            self._session.connect(seen)

    def _choose_eeg(self, seen: _Seen, now_s: float) -> None:
        session = self._session
        usable = [
            (info, header)
            for info, header in seen
            if header.nominal_rate_hz > 0 and header.channel_format != "string"
        ]
        if session and session.status.device and not session.has_ended:
            candidates = [info for info, header in usable if session.records(header)]
            if self._eeg and not session.records(self._eeg.header):
                self._eeg = self._feed = None
            if self._feed and self._feed.header and not session.records(self._feed.header):
                self._feed = None
            if not candidates and not self._eeg:
                name = session.status.device.get("stream")
                self._notices.append(f"The session's EEG stream, '{name}', is not in reach.")
        else:
            candidates = [info for info, header in usable if is_eeg_stream(header)]
            if len(candidates) > 1:
                self._notices.append(f"{len(candidates)} EEG streams are in reach; one is shown.")

        self._tried_s = {i.uid(): self._tried_s.get(i.uid(), -math.inf) for i in candidates}
        if self._feed and not self._feed.is_lost:
            if self._feed.silent_s < _TRY_TWIN_S:
                return
            candidates = [info for info in candidates if info.uid() != self._feed.uid]
        if candidates:
            info = min(candidates, key=lambda info: self._tried_s[info.uid()])
            self._tried_s[info.uid()] = now_s
            self._feed = Feed(info)

    def _read_eeg(self, now_s: float) -> None:
        feed, session = self._feed, self._session
        chunks = feed.pull() if feed else []
        if feed and feed.header and chunks:
            is_recorded = session is not None and session.records(feed.header)
            device = session.status.device if session and is_recorded else None
            if not self._eeg or (self._eeg.header, self._eeg.device) != (feed.header, device):
                self._eeg = RecentEeg(feed.header, device)
            behind = sum(len(stamps_s) for _, stamps_s in chunks)
            for values, stamps_s in chunks:
                behind -= len(stamps_s)
                arrival_s = now_s - behind / feed.header.nominal_rate_hz
                self._eeg.add(values, stamps_s, feed.offset_s, arrival_s)
            self._eeg_heard_s = now_s
            self._eeg_is_expected = True
            if now_s >= self._assess_due_s or not self._eeg.contacts:
                self._assess_due_s = now_s + _ASSESS_EVERY_S
                self._eeg.assess()
