"""Offers the simulated participant as a device."""

from collections.abc import Iterator
from contextlib import contextmanager

from flipmark.acquisition.child import ChildProcess
from flipmark.acquisition.devices.base import Connection, DeviceDriver, DeviceRequest
from flipmark.acquisition.discovery import streams_by_uid
from flipmark.devices import get_profile

_START_S = 60.0


def simulated_profile(profile: str | None) -> str:
    """Return the profile to simulate: this one, or a Muse if it has no electrode positions."""
    return profile if profile and get_profile(profile).can_be_simulated else "muse"


class SimulatedDriver(DeviceDriver):
    """Runs the simulated participant, who answers the session's markers with EEG."""

    is_simulated = True

    @contextmanager
    def connect(self, request: DeviceRequest) -> Iterator[Connection]:
        """Start the participant's process, and wait for its streams."""
        with ChildProcess(
            "simulated participant",
            "flipmark.acquisition.simulation.live:answer_markers",
            markers_uid=request.markers_uid,
            profile=simulated_profile(request.profile),
            effect=request.effect,
            seed=request.seed,
            sensors=request.sensors,
        ) as participant:
            eeg, *more = streams_by_uid(participant.wait_until_ready(_START_S)["uids"])
            yield Connection(eeg, tuple(more), details={"effect": request.effect})
