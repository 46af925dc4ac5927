"""Records LSL streams without a session."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flipmark.acquisition.discovery import StreamQuery, describe, wait_for
from flipmark.acquisition.lsl import use_network
from flipmark.acquisition.recorder.receiver import Outlet, StreamReceiver
from flipmark.acquisition.recorder.recorder import WRITE_EVERY_S, Recorder
from flipmark.acquisition.restarts import REORDERED
from flipmark.acquisition.wakefulness import kept_awake
from flipmark.errors import InputError
from flipmark.interrupts import deferred_interrupts
from flipmark.outputs import writable_folder
from flipmark.progress import Progress, silent

_WAIT_FOR_STREAMS_S = 15.0


@dataclass(frozen=True, slots=True)
class _StreamState:
    """Holds what the user was last told of a stream."""

    is_silent: bool
    refusal: str
    outlet: Outlet


def record(
    path: str | Path,
    *,
    streams: Sequence[str] = (),
    duration_s: float | None = None,
    network: str | None = None,
    progress: Progress = silent,
) -> list[dict[str, Any]]:
    """Record LSL streams into a new XDF file, as ``flipmark record`` does.

    Parameters
    ----------
    path : str or Path
        The file to create. One that exists is never overwritten.
    streams : sequence of str, optional
        The names of the streams. Without any, all are recorded, also those that appear later.
    duration_s : float, optional
        How long to record, in seconds. By default it goes on until Ctrl-C.
    network : {"local", "lab"}, optional
        Whether LSL looks for streams on this machine alone, which is the default.
    progress : callable, optional
        Is given a line of text for each stream that joins, falls silent or comes back.

    Returns
    -------
    list of dict
        The `name`, the `type` and the number of `samples` of each recorded stream.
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
    with kept_awake(), deferred_interrupts() as interrupted:
        recorder = Recorder(path, found, wanted=lambda info: any(q.matches(info) for q in queries))
        if all(receiver.is_regular for receiver in recorder.receivers):
            progress("Warning: there is no marker stream yet.")
        end_s = time.monotonic() + (duration_s or math.inf)
        told: dict[StreamReceiver, _StreamState] = {}
        try:
            while (left_s := end_s - time.monotonic()) > 0 and not interrupted.is_set():
                recorder.step()
                for receiver in recorder.receivers:
                    now = _StreamState(receiver.is_silent, receiver.refusal, receiver.outlets[-1])
                    for line in _state_changes(describe(receiver.info), told.get(receiver), now):
                        progress(line)
                    told[receiver] = now
                time.sleep(min(WRITE_EVERY_S, left_s))
        finally:
            recorder.close()
    if not any(receiver.sample_count for receiver in recorder.receivers if not receiver.is_regular):
        progress("Warning: no marker was recorded, so the file holds no events.")
    return [
        {"name": each.info.name(), "type": each.info.type(), "samples": each.sample_count}
        for each in recorder.receivers
    ]


def _state_changes(title: str, before: _StreamState | None, now: _StreamState) -> Iterator[str]:
    """Yield a line for each change in a stream that the user should know of."""
    if before is None:
        yield f"Recording {title}"
        before = _StreamState(False, "", now.outlet)
    if now.is_silent != before.is_silent:
        yield f"ALARM: no samples from {title}" if now.is_silent else f"Back again: {title}"
    if now.refusal and now.refusal != before.refusal:
        yield f"Warning: {title} {now.refusal}. That is recorded as a stream of its own."
    if now.outlet.columns and now.outlet != before.outlet:
        yield f"Warning: {title} {REORDERED}"
