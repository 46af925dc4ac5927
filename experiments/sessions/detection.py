"""Joins a live decoder to a session."""

from dataclasses import dataclass
from typing import Any

from flipmark.acquisition.devices import NO_DEVICE
from flipmark.errors import InputError
from flipmark.experiments.presentation.highlighting import LiveDetector
from flipmark.experiments.schedule import Schedule
from flipmark.experiments.sessions.equipment import DeviceStreams


@dataclass(frozen=True, slots=True)
class AttachedDetector:
    uids: tuple[str, ...] = ()  # Of the streams to record.
    details: dict[str, Any] | None = None  # `detector` in session/start.
    warnings: tuple[str, ...] = ()


def require_detectable(schedule: Schedule, device_kind: str) -> None:
    if not schedule.clips():
        raise InputError(
            "A model highlights surprises in video, but this experiment has no 'video' step. "
            "Leave out --model; 'flipmark rank' scores a recording afterwards."
        )
    if device_kind == NO_DEVICE:
        raise InputError("A model needs EEG, but the device is 'none'. Add --device.")


def start_scoring(detector: LiveDetector, sources: DeviceStreams) -> AttachedDetector:
    attached = detector.attach(sources.streams[0].uid(), sources.details)
    return AttachedDetector(
        (attached["scores_uid"],), attached["details"], tuple(attached["warnings"])
    )
