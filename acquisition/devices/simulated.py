"""The simulated participant, as a device."""

from collections.abc import Iterator
from contextlib import contextmanager

from flipmark.acquisition.child import ChildProcess
from flipmark.acquisition.devices.base import Connection, DeviceRequest
from flipmark.acquisition.discovery import streams_by_uid

DEFAULT_PROFILE = "muse"
_START_S = 60.0


@contextmanager
def connect_simulated(request: DeviceRequest) -> Iterator[Connection]:
    participant = ChildProcess(
        "simulated participant",
        "flipmark.acquisition.simulation.live:answer_markers",
        markers_uid=request.markers_uid,
        profile=request.profile or DEFAULT_PROFILE,
        effect=request.effect,
        seed=request.seed,
    )
    try:
        participant.wait_until_ready(_START_S)
        (info,) = streams_by_uid([participant.state["uid"]])
        yield Connection(info, details={"effect": request.effect})
    finally:
        participant.stop()
