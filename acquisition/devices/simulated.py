"""Offers the simulated participant as a device."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from flipmark.acquisition.child import ChildProcess
from flipmark.acquisition.devices.base import Connection, DeviceDriver, DeviceRequest
from flipmark.acquisition.discovery import streams_by_uid
from flipmark.acquisition.simulation.scalp import has_place
from flipmark.devices import DeviceProfile, get_profile
from flipmark.devices.layout import channel_key

CAP = "cap30"

_START_S = 60.0


def simulated_profile(name: str | None, needed: Sequence[str] = ()) -> DeviceProfile:
    """Return the profile to simulate: the one that is named, if it has electrode positions.

    Otherwise it is a Muse if that has the `needed` electrodes, and else a cap that is given them.
    """
    if name and get_profile(name).can_be_simulated:
        return get_profile(name)

    def lacking(profile: DeviceProfile) -> tuple[str, ...]:
        """Return the needed electrodes that a profile does not have."""
        own = set(map(channel_key, profile.eeg_labels))
        keys = {channel_key(label): label for label in needed if has_place(label)}
        return tuple(label for key, label in keys.items() if key not in own)

    muse, cap = get_profile("muse"), get_profile(CAP)
    return replace(cap, eeg_labels=cap.eeg_labels + lacking(cap)) if lacking(muse) else muse


class SimulatedDriver(DeviceDriver):
    """Runs the simulated participant, who answers the session's markers with EEG."""

    is_simulated = True

    @contextmanager
    def connect(self, request: DeviceRequest) -> Iterator[Connection]:
        """Start the participant's process, and wait for its streams."""
        profile = simulated_profile(request.profile, request.channels)
        with ChildProcess(
            "simulated participant",
            "flipmark.acquisition.simulation.live:answer_markers",
            markers_uid=request.markers_uid,
            profile=profile.name,
            channels=profile.eeg_labels,
            expected=request.expected and request.expected.to_json(),
            effect=request.effect,
            seed=request.seed,
            sensors=request.sensors,
        ) as participant:
            eeg, *more = streams_by_uid(participant.wait_until_ready(_START_S)["uids"])
            yield Connection(eeg, tuple(more), details={"effect": request.effect})
