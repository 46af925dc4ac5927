"""The device seam: something that makes EEG appear on LSL for as long as a session lasts."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, Protocol

from flipmark.acquisition.discovery import StreamQuery


@dataclass(frozen=True, slots=True)
class DeviceRequest:
    markers_uid: str
    seed: int
    stream: StreamQuery | None = None
    profile: str | None = None
    effect: float = 1.0


@dataclass(frozen=True, slots=True)
class Connection:
    uids: tuple[str, ...]  # The streams to record; the EEG comes first.
    details: Mapping[str, Any] = field(default_factory=dict)  # Stored with the session.
    notes: tuple[str, ...] = ()  # For the operator.


class Device(Protocol):
    def __call__(self, request: DeviceRequest) -> AbstractContextManager[Connection]:
        """Enter once the streams are on LSL, or raise InputError; leave nothing running on exit."""
        ...
