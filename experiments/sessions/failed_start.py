"""Tells a monitor why a session did not start, since its operator may not see the terminal."""

import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from flipmark.acquisition.lsl import lsl_clock_s, open_outlet
from flipmark.errors import FlipmarkError
from flipmark.json_text import json_text
from flipmark.streams import STATUS

_DISCOVERY_S = 2.0  # LSL takes up to 1.1 s to show a monitor a new stream.
_DELIVERY_S = 2.0  # It then measures the clock before it reads.
_REPEAT_S = 0.1


@contextmanager
def announce_failure(participant: str, task: str) -> Iterator[threading.Event]:
    """Publish an error of the block as a status, unless the yielded event, the start, is set."""
    started = threading.Event()
    try:
        yield started
    except FlipmarkError as error:
        if not started.is_set():
            status = {"participant": participant, "task": task, "state": "failed"}
            _publish(status | {"reason": str(error)})
        raise


def _publish(status: dict[str, str]) -> None:
    """Repeat a status on LSL for two seconds, if a monitor subscribes to it."""
    outlet = open_outlet(STATUS, uuid.uuid4().hex[:12])
    if outlet.wait_for_consumers(_DISCOVERY_S):
        for _ in range(round(_DELIVERY_S / _REPEAT_S)):
            outlet.push_sample([json_text(status)], lsl_clock_s())
            time.sleep(_REPEAT_S)
