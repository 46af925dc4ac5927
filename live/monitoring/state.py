"""Picks the session to follow, keeps it and its EEG up to date, and raises the alarms."""

import math
import socket
import threading
from typing import Any

import pylsl

from flipmark.acquisition.lsl import lsl_clock_s, use_network
from flipmark.devices import is_eeg_stream
from flipmark.live.monitoring.alarms import Recoveries
from flipmark.live.monitoring.choosing import session_to_follow
from flipmark.live.monitoring.session import FollowedSession, is_stream, replay_of
from flipmark.live.monitoring.source import EegSource
from flipmark.live.monitoring.subscription import Seen, header_of
from flipmark.live.monitoring.view import eeg_view, erp_view, session_view, shown_channel
from flipmark.streams import STATUS, StreamHeader

_FORGET_S = 4.0
_LOOK_EVERY_S = 0.3
_SESSION = "The session"


class MonitorState:
    """Holds all that the page shows. `step` and `snapshot` may run in different threads."""

    def __init__(self) -> None:
        use_network()
        self._resolver = pylsl.ContinuousResolver(forget_after=_FORGET_S)
        self._lock = threading.Lock()
        self._session: FollowedSession | None = None
        self._passed_over: set[str] = set()  # Sessions that are announced, but not to be followed.
        self._source = EegSource()
        self._alarms: list[tuple[str, str]] = []  # Each with its subject.
        self._alarmed_in: dict[str, FollowedSession | None] = {}  # Of the sessions' own alarms.
        self._recoveries = Recoveries()
        self._notices: list[str] = []
        self._look_due_s = -math.inf
        self.local_session_count = 0  # Those that are being set up count too.

    def step(self) -> None:
        """Read what has arrived on LSL, and update the session, the EEG and the alarms."""
        with self._lock:
            now_s, source = lsl_clock_s(), self._source
            if self._session:
                self._session.listen(now_s)
            if now_s >= self._look_due_s:
                self._look_due_s = now_s + _LOOK_EVERY_S
                seen = [(i, header) for i in self._resolver.results() if (header := header_of(i))]
                self._choose_session(seen, now_s)
                source.choose(seen, self._session, now_s)
            source.read(self._session, now_s)
            if self._session:
                # The last epochs will get no more EEG, and the monitor may be about to stop.
                is_over = self._session.has_ended and source.is_lost
                self._session.erp.collect(source.eeg, math.inf if is_over else now_s)
            self._alarms = self._session_alarms(now_s)
            self._alarmed_in |= {subject: self._session for subject, _ in self._alarms}
            self._alarms += self._eeg_alarms(now_s)
            alarmed = {subject for subject, _ in self._alarms}
            self._recoveries.update(alarmed, lambda subject: self._works(subject, now_s), now_s)

    def snapshot(self, channel: str | None) -> dict[str, Any]:
        """Return what the page shows, with the ERP of `channel` and the traces around it."""
        with self._lock:
            now_s = lsl_clock_s()
            session, eeg = self._session, self._source.eeg
            is_flowing = self._source.is_flowing(now_s)
            if session and eeg and session.has_alarm_for(eeg.header):
                is_flowing = False
            channel = shown_channel(eeg, session, channel)
            notices = [*self._notices, *self._source.notices]
            notices += eeg.notices.values() if eeg else ()
            if session and session.is_unreadable:
                notices.append("The session's status cannot be read. Is its flipmark newer?")
            return {
                "alarms": [text for _, text in self._alarms],
                "recoveries": self._recoveries.texts(),
                "notices": [notice for notice in notices if notice],
                "channel": channel,
                "session": session and session_view(session, now_s),
                "eeg": eeg and eeg_view(eeg, session, channel, is_flowing, now_s),
                "erp": session and erp_view(session, channel),
            }

    def eeg_streams(self) -> list[StreamHeader]:
        """Return the EEG streams that are announced."""
        headers = filter(None, map(header_of, self._resolver.results()))
        return sorted(filter(is_eeg_stream, headers), key=lambda header: header.name)

    def local_session(self) -> tuple[str, str] | None:
        """Return the participant and the task of a session that is under way on this computer."""
        with self._lock:
            session = self._session
            if not (
                session and session.is_running and session.is_connected and session.has_reported
            ):
                return None
            is_here = session.info.hostname() == socket.gethostname()
            is_real = is_here and not replay_of(session.info.source_id())
            return (session.status.participant, session.status.task) if is_real else None

    def _session_alarms(self, now_s: float) -> list[tuple[str, str]]:
        """Return the session's own alarms and its silence, each as its subject and its text."""
        if not (session := self._session):
            return []
        silence = [(_SESSION, text)] if (text := session.silence(now_s)) else []
        shortest_first = sorted(session.alarms, key=lambda alarm: len(alarm.text))
        return silence + [(f"'{each.stream}'", each.text or each.kind) for each in shortest_first]

    def _eeg_alarms(self, now_s: float) -> list[tuple[str, str]]:
        """Return an alarm if the EEG is silent, unless the session already has one for it."""
        session, source = self._session, self._source
        if not source.eeg or source.is_flowing(now_s) or not source.is_expected(session):
            return []
        if session and session.has_alarm_for(source.eeg.header):
            return []
        name = f"'{source.eeg.header.name}'"
        return [(name, f"No EEG from {name} for {now_s - source.heard_s:.0f} s.")]

    def _works(self, subject: str, now_s: float) -> bool | None:
        """Tell whether the subject of a past alarm works, or return None if it is not followed."""
        session, eeg = self._session, self._source.eeg
        if eeg and subject == f"'{eeg.header.name}'":
            return self._source.is_flowing(now_s)
        is_same_run = session and session is self._alarmed_in.get(subject) and session.is_running
        return True if is_same_run else None

    def _choose_session(self, seen: Seen, now_s: float) -> None:
        """Decide which of the announced sessions to follow, and note if there are several."""
        announced = {info.uid() for info, _ in seen}
        self._passed_over &= announced
        current = self._session
        if current and current.has_ended:
            self._passed_over.add(current.uid)
        elif current and not current.has_reported and current.uid not in announced:
            current = self._session = None  # It was stopped before its first marker.
        running = [
            info
            for info, header in seen
            if is_stream(header, STATUS) and info.uid() not in self._passed_over
        ]
        if real := [info for info in running if not replay_of(info.source_id())]:
            # A replay that stands in for the amplifier brings an old session along.
            self._passed_over |= {i.uid() for i in running if replay_of(i.source_id())}
            running = real
        is_reporting = bool(
            current and current.has_reported and current.is_connected and not current.silence(now_s)
        )
        best = session_to_follow(running, current and current.info, is_reporting)
        if best is not None and best.uid() != (current and current.uid):
            if current and not current.is_connected:
                self._passed_over.add(current.uid)  # LSL goes on listing it for some seconds.
            self._session = FollowedSession(best)
        self.local_session_count = sum(
            info.hostname() == socket.gethostname() and info.uid() not in self._passed_over
            for info in real
        )
        self._notices = []
        if running and best is None:
            self._notices.append("A session runs on another computer. Restart the monitor for it.")
        elif len(running) > 1:
            self._notices.append(f"{len(running)} sessions are in reach. Check the participant.")
        if self._session and not self._session.has_ended:
            self._session.connect(seen)
