"""Defines what a kind of device is: something that puts EEG on LSL while a session lasts."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pylsl

from flipmark.acquisition.discovery import StreamQuery
from flipmark.acquisition.simulation.planting import Expectation
from flipmark.errors import InputError
from flipmark.progress import Progress, silent
from flipmark.sections import Section


@dataclass(frozen=True, slots=True)
class DeviceRequest:
    """Holds what a session tells any kind of device, mostly from the keys under `device`.

    Attributes
    ----------
    markers_uid : str
        The LSL uid of the session's stream of markers.
    seed : int
        A seed that is fixed for this run, for a simulation.
    stream : StreamQuery or None
        The name and type of the stream that the file asks for.
    profile : str or None
        The name of a device profile.
    effect : float
        How much a simulation plants: 0 for nothing, and 1 for a typical response.
    address : str or None
        Where the device is, such as a headset's Bluetooth address or name.
    ppg, motion : bool
        Whether the device's pulse sensor, and its motion sensors, are recorded too.
    sensors : tuple of str
        The names and types of the lab's other streams, for a simulation.
    progress : callable
        Shows a line of text to the operator, and logs it.
    channels : tuple of str
        The electrodes that the study needs, for a simulation.
    expected : Expectation or None
        What the file's `expect` asks a simulation to plant.
    """

    markers_uid: str
    seed: int
    stream: StreamQuery | None = None
    profile: str | None = None
    effect: float = 1.0
    address: str | None = None
    ppg: bool = False
    motion: bool = False
    sensors: tuple[str, ...] = ()
    progress: Progress = silent
    channels: tuple[str, ...] = ()
    expected: Expectation | None = None


@dataclass(frozen=True, slots=True)
class Connection:
    """Names the LSL streams of a device that is running.

    Parameters
    ----------
    eeg : pylsl.StreamInfo
        The EEG: numbers at a regular rate.
    more : tuple of pylsl.StreamInfo, optional
        The device's other streams, which are recorded too.
    details : mapping of str to JSON, optional
        What is stored under `device` in the marker ``session/start``.
    notes : tuple of str, optional
        Warnings for the operator.
    """

    eeg: pylsl.StreamInfo
    more: tuple[pylsl.StreamInfo, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


class DeviceDriver(Section):
    """Defines a kind of device: its own keys under `device`, and how its EEG gets on LSL.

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
