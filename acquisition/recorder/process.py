"""Runs a session's recorder in a process of its own."""

import time
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from flipmark.acquisition.child import ChildProcess, ParentLink
from flipmark.acquisition.discovery import streams_by_uid
from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.acquisition.recorder.recorder import WRITE_EVERY_S, Recorder

_START_S = 40.0
_TAIL_S = 1.0  # The response to the last picture, and the time that EEG takes to arrive.


def start_recorder(path: Path, uids: Sequence[str]) -> ChildProcess:
    """Start recording, and return once every stream is subscribed and the signals flow."""
    recorder = ChildProcess("recorder", _record, path=str(path), uids=list(uids))
    try:
        recorder.wait_until_ready(_START_S)
    except BaseException:
        recorder.stop()
        raise
    return recorder


def _record(link: ParentLink, path: str, uids: list[str]) -> None:
    """Record until the session stops it, and report on the streams after every write."""
    recorder = Recorder(Path(path), streams_by_uid(uids))
    try:
        while True:
            started_s = lsl_clock_s()
            streams = [
                {
                    "name": receiver.info.name(),
                    "type": receiver.info.type(),
                    "silent": receiver.is_silent,
                    "misdated": receiver.is_misdated,
                    "refusal": receiver.refusal,
                    "outlet": asdict(receiver.outlets[-1]),
                    "stored_until_s": receiver.last_arrival_s,  # True once the step is done.
                }
                for receiver in recorder.receivers
                if receiver.is_regular
            ]
            recorder.step()
            link.report(ready=True, streams=streams, reported_s=lsl_clock_s())
            if link.stopping.wait(started_s + WRITE_EVERY_S - lsl_clock_s()):
                break
        for _ in range(round(_TAIL_S / WRITE_EVERY_S)):
            recorder.step()
            time.sleep(WRITE_EVERY_S)
    finally:
        recorder.close(link.stop_arguments.get("sent_by_uid"))
    link.report(closed=True)
