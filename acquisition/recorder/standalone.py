"""Recording without a session."""

import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from flipmark.acquisition.discovery import StreamQuery, describe, wait_for
from flipmark.acquisition.lsl import use_network
from flipmark.acquisition.recorder.recorder import WRITE_EVERY_S, Recorder
from flipmark.acquisition.recorder.tap import Tap
from flipmark.errors import InputError
from flipmark.interrupts import deferred_interrupts
from flipmark.outputs import writable_folder

_WAIT_FOR_STREAMS_S = 15.0


def record(
    path: str | Path,
    *,
    streams: Sequence[str] = (),
    duration_s: float | None = None,
    network: str | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> list[dict[str, Any]]:
    """Record LSL streams into a new XDF file, for `duration_s` or until Ctrl-C.

    `streams` are names; without any, every stream is recorded, also one that appears later.
    Returns the `name`, `type` and number of `samples` of each recorded stream.
    """
    path = Path(path)
    if duration_s is not None and not duration_s > 0:
        raise InputError(f"The duration is {duration_s:g} s. Give more than 0, or leave it out.")
    if path.exists():
        raise InputError(f"{path} exists, and is never overwritten. Name a new .xdf file.")
    writable_folder(path.parent)
    use_network(network)
    queries = [StreamQuery(name=name) for name in streams] or [StreamQuery()]
    progress("Looking for LSL streams")
    found = wait_for(queries, _WAIT_FOR_STREAMS_S)
    with deferred_interrupts() as interrupted:
        recorder = Recorder(path, found, wanted=lambda info: any(q.matches(info) for q in queries))
        if all(tap.is_regular for tap in recorder.taps):
            progress("Warning: there is no marker stream yet.")
        end_s = time.monotonic() + (duration_s or math.inf)
        announced = 0
        silent: set[Tap] = set()
        try:
            while (left_s := end_s - time.monotonic()) > 0 and not interrupted.is_set():
                recorder.step()
                for tap in recorder.taps[announced:]:
                    progress(f"Recording {describe(tap.info)}")
                announced = len(recorder.taps)
                for tap in silent ^ (now_silent := {t for t in recorder.taps if t.is_silent}):
                    news = "ALARM: no samples from" if tap in now_silent else "Back again:"
                    progress(f"{news} {describe(tap.info)}")
                silent = now_silent
                time.sleep(min(WRITE_EVERY_S, left_s))
        finally:
            recorder.close()
    if not any(tap.sample_count for tap in recorder.taps if not tap.is_regular):
        progress("Warning: no marker was recorded, so the file holds no events.")
    return [
        {"name": tap.info.name(), "type": tap.info.type(), "samples": tap.sample_count}
        for tap in recorder.taps
    ]
