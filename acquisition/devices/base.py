"""What a kind of device is: something that makes EEG appear on LSL while a session lasts."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pylsl

from flipmark.acquisition.discovery import StreamQuery
from flipmark.errors import InputError
from flipmark.progress import Progress, silent
from flipmark.sections import Section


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
    progress: Progress = silent


@dataclass(frozen=True, slots=True)
class Connection:
    eeg: pylsl.StreamInfo
    more: tuple[pylsl.StreamInfo, ...] = ()  # The device's other streams.
    details: Mapping[str, Any] = field(default_factory=dict)  # Stored with the session.
    notes: tuple[str, ...] = ()  # For the operator.


class DeviceDriver(Section):
    """A kind of device: its own keys under `device`, and how to make its EEG appear on LSL.

    Declare each key as an annotated attribute with a docstring under it, and write `connect`.

    Attributes
    ----------
    is_simulated : bool
        Set it in the class if no person is measured. The recording then says so, placeholder
        pictures are allowed, and `also_record`, `channels`, `unit` and `latency` are not applied.
    outlasts_session : bool
        Set it in the class if the stream goes on after the session, so that the monitor takes
        its silence for a fault then too.
    """

    is_simulated: ClassVar[bool] = False
    outlasts_session: ClassVar[bool] = False

    def connect(self, request: DeviceRequest) -> AbstractContextManager[Connection]:
        """Start the device, for as long as the returned context lasts.

        Parameters
        ----------
        request : DeviceRequest
            The session's settings that any kind of device may use.

        Returns
        -------
        context manager of Connection
            It is entered once the streams are on LSL, or raises an `InputError` that says what to
            do. It leaves nothing running.
        """
        raise InputError("This kind of device has no method 'connect'. Repair its package.")
