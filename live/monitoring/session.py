"""Follows one session, as its status and its markers' details tell it."""

from collections import deque
from contextlib import suppress
from typing import Annotated, Any

import pylsl
from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from flipmark import events
from flipmark.acquisition.devices import DEVICES
from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.live.monitoring.eeg import TRACE_S
from flipmark.live.monitoring.erp import RunningErp
from flipmark.live.monitoring.subscription import Seen, Subscription
from flipmark.streams import DETAILS, StreamHeader

_STATUS_SILENT_S = 3.0


class _Message(BaseModel):
    """Parses JSON from a session. Missing or unknown keys do no harm: its version may differ."""

    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)


class AlarmMessage(_Message):
    """Holds an alarm, as the status lists it."""

    kind: str = ""
    stream: str | None = None
    text: str = ""


class _AnswerMessage(_Message):
    """Holds a participant's count of targets, as the status lists it."""

    sequence: int | None = None
    answer: int | str | None = None
    true_count: int | None = None


class _OutletMessage(_Message):
    """Holds an outlet that is being recorded, as the status lists it."""

    uid: str = ""
    columns: list[int] | None = None


class StatusMessage(_Message):
    """Holds one sample of the session's status."""

    participant: str = ""
    task: str = ""
    state: str = "starting"
    reason: str = ""
    progress: float | None = None
    remaining_s: float | None = None
    sequence: int | None = 0
    sequences: int = 0
    awaits_key: bool = False
    late_frames: int = 0
    key_trials: int = 0
    right_keys: int = 0
    alarms: list[AlarmMessage] = []
    answers: list[_AnswerMessage] = []
    bad_channels: list[str] = []
    notes: list[str] = []
    device: dict[str, Any] | None = None
    outlets: list[_OutletMessage] = []


class _LatencyMessage(_Message):
    """Holds the latency of the display or of the sound, from `session/start`."""

    latency_s: float | None = None


def _or_none(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    """Pass over a value of another kind, which in a trial's marker is a user's column."""
    try:
        return validate(value)
    except ValidationError:
        return None


class _MarkerMessage(_Message):
    """Holds what the monitor needs of a marker's details."""

    marker: str
    sequence: int | None = None
    reason: Annotated[str | None, WrapValidator(_or_none)] = None
    completed: Annotated[bool | None, WrapValidator(_or_none)] = None
    display: Annotated[_LatencyMessage | None, WrapValidator(_or_none)] = None
    sound: Annotated[_LatencyMessage | None, WrapValidator(_or_none)] = None
    sound_lag_s: float | None = None


class FollowedSession:
    """Reads one session's status and markers, and keeps its running ERP."""

    def __init__(self, info: pylsl.StreamInfo) -> None:
        self.info = info
        self.uid: str = info.uid()
        self.status = StatusMessage()
        self.erp = RunningErp()
        self.onsets: deque[tuple[float, bool]] = deque(maxlen=round(120 * TRACE_S))
        self.joined_late = True  # Until `session/start` or the first sequence's is heard.
        self.reason = ""  # Of the pause, or of an early end.
        self.completed: bool | None = None
        self.is_unreadable = False
        self.is_connected = True  # False from a broken connection until the next status.
        self._replay = replay_of(info.source_id())
        self._heard_s: float | None = None
        self._display_latency_s = self._sound_latency_s = 0.0
        self._status_feed = Subscription(info)
        self._details_feed: Subscription | None = None

    @property
    def has_ended(self) -> bool:
        """Tell whether the session has said that it is over, or has failed to start."""
        return self.status.state in ("ended", "failed") or self.completed is not None

    @property
    def has_reported(self) -> bool:
        """Tell whether any status has arrived from it yet."""
        return self._heard_s is not None

    @property
    def is_running(self) -> bool:
        """Tell whether it has neither ended nor been killed, so that its last status holds."""
        return not self.has_ended and (self.is_connected or not self.silence(lsl_clock_s()))

    @property
    def is_recording(self) -> bool:
        """Tell whether it runs, and has said which device it records."""
        return self.is_running and bool(self.status.device)

    @property
    def eeg_name(self) -> str | None:
        """Return the name of its EEG stream, if it has one."""
        return (self.status.device or {}).get("stream")

    @property
    def owns_device(self) -> bool:
        """Tell whether its EEG ends with it, as that of a simulation, a Muse or a replay does."""
        if self._replay or not (kind := (self.status.device or {}).get("kind")):
            return bool(self._replay)
        return not getattr(DEVICES.working().get(str(kind)), "outlasts_session", False)

    @property
    def alarms(self) -> list[AlarmMessage]:
        """Return the alarms that stand, which are none once it no longer runs."""
        return self.status.alarms if self.is_running else []

    def has_alarm_for(self, header: StreamHeader) -> bool:
        """Tell whether the session itself has an alarm for this stream."""
        return any(alarm.stream == header.name for alarm in self.alarms)

    def is_sibling(self, header: StreamHeader) -> bool:
        """Tell whether a stream is one of this session's own.

        A session's streams share the end of their source id, and a replay's its start.
        """
        if self._replay:
            return replay_of(header.source_id) == self._replay
        return self.info.source_id().rpartition("-")[2] == header.source_id.rpartition("-")[2]

    def names(self, header: StreamHeader) -> bool:
        """Tell whether a stream has the name and type of the session's EEG."""
        kind = (self.status.device or {}).get("type", header.type)
        return (header.name, header.type) == (self.eeg_name, kind)

    def records(self, uid: str, header: StreamHeader) -> bool:
        """Tell whether an outlet is the session's EEG, and not a like-named one next door."""
        if not self.names(header):
            return False
        if self._replay:
            return self.is_sibling(header)
        if self.status.outlets:
            return any(outlet.uid == uid for outlet in self.status.outlets)
        # An older flipmark does not say which outlets it records.
        return header.source_id == (self.status.device or {}).get("source_id", header.source_id)

    def columns_of(self, uid: str) -> list[int] | None:
        """Return the order in which an outlet's columns are recorded, if it is not their own."""
        return next((outlet.columns for outlet in self.status.outlets if outlet.uid == uid), None)

    def connect(self, seen: Seen) -> None:
        """Subscribe to its details once they appear, and to either stream again if it was lost."""
        for info, header in seen:
            if info.uid() == self.uid and self._status_feed.is_lost:
                self.is_connected = False
                self._status_feed = Subscription(info)
            is_wanted = self._details_feed is None or self._details_feed.is_lost
            if is_wanted and is_stream(header, DETAILS) and self.is_sibling(header):
                self._details_feed = Subscription(info)

    def listen(self, now_s: float) -> None:
        """Take in the status and the markers that have arrived."""
        for text, _ in self._status_feed.pull_texts():
            self._heard_s, self.is_connected = now_s, True
            try:
                self.status, self.is_unreadable = StatusMessage.model_validate_json(text), False
            except ValidationError:
                self.is_unreadable = True
        self.is_connected &= not self._status_feed.is_lost
        for text, stamp_s in self._details_feed.pull_texts() if self._details_feed else ():
            with suppress(ValidationError):
                self._add_marker(_MarkerMessage.model_validate_json(text), stamp_s)

    def silence(self, now_s: float) -> str:
        """Return an alarm's text, if the session has stopped reporting without having ended."""
        if self.has_ended or self._heard_s is None or now_s - self._heard_s < _STATUS_SILENT_S:
            return ""
        if self.status.state == "starting" and self.is_connected:
            return ""  # Its window is being opened.
        cause = "It hangs" if self.is_connected else "It was killed"
        return (
            f"No word from the session for {now_s - self._heard_s:.0f} s. "
            f"{cause}, or the network is down."
        )

    def _add_marker(self, details: _MarkerMessage, stamp_s: float) -> None:
        """Pass a marker on to the running ERP, or note what it says of the session."""
        marker = details.marker
        if marker.startswith((events.STIMULUS_PREFIX, events.PRACTICE_PREFIX)):
            is_sound = details.sound_lag_s is not None
            onset_s = stamp_s + (self._sound_latency_s if is_sound else self._display_latency_s)
            self.onsets.append((onset_s, events.is_target(marker)))
            if marker.startswith(events.STIMULUS_PREFIX):
                label = marker.removeprefix(events.STIMULUS_PREFIX)
                self.erp.expect(label, onset_s, details.sequence)
        elif marker == events.SESSION_START:
            self.joined_late = False
            self._display_latency_s = (details.display and details.display.latency_s) or 0.0
            self._sound_latency_s = (details.sound and details.sound.latency_s) or 0.0
        elif marker == events.BLOCK_START:
            self.joined_late &= details.sequence != 1
            self.erp.begin(details.sequence)
        elif marker == events.BLOCK_SPOILED:
            self.erp.revoke(details.sequence)
        elif marker in (events.PAUSE_START, events.PAUSE_END, events.SESSION_END):
            self.reason, self.completed = details.reason or "", details.completed


def replay_of(source_id: str) -> str | None:
    """Return what the source ids of one replay share, or None if the stream is no replay's."""
    return source_id.rpartition("-")[0] if source_id.startswith("replay-") else None


def is_stream(header: StreamHeader, ours: StreamHeader) -> bool:
    """Tell whether a header has the name and the format of one of a session's streams."""
    return (header.name, header.channel_format) == (ours.name, ours.channel_format)
