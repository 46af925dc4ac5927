"""The device seam: something that makes EEG appear on LSL for as long as a session lasts."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, Protocol

import pylsl

from flipmark.acquisition.discovery import StreamQuery


@dataclass(frozen=True, slots=True)
class DeviceRequest:
    markers_uid: str
    seed: int
    stream: StreamQuery | None = None
    profile: str | None = None
    effect: float = 1.0
    address: str | None = None  # A headset's Bluetooth address or name.
    ppg: bool = False
    motion: bool = False
    sensors: tuple[str, ...] = ()  # The types of the lab's other streams, for a simulation.
    progress: Callable[[str], None] = lambda message: None


@dataclass(frozen=True, slots=True)
class Connection:
    eeg: pylsl.StreamInfo
    more: tuple[pylsl.StreamInfo, ...] = ()  # The device's other streams.
    details: Mapping[str, Any] = field(default_factory=dict)  # Stored with the session.
    notes: tuple[str, ...] = ()  # For the operator.


class Device(Protocol):
    def __call__(self, request: DeviceRequest) -> AbstractContextManager[Connection]:
        """Enter once the streams are on LSL, or raise InputError; leave nothing running on exit."""
        ...
