"""A session's recorder, in a process of its own."""

import time
from collections.abc import Sequence
from pathlib import Path

from flipmark.acquisition.child import ChildProcess, ParentLink
from flipmark.acquisition.discovery import streams_by_uid
from flipmark.acquisition.recorder.recorder import WRITE_EVERY_S, Recorder

_START_S = 40.0
_TAIL_S = 1.0  # The response to the last picture, and the time that EEG takes to arrive.


def start_recorder(path: Path, uids: Sequence[str]) -> ChildProcess:
    """Returns once every stream is subscribed and the regular ones are flowing."""
    recorder = ChildProcess("recorder", _record, path=str(path), uids=list(uids))
    try:
        recorder.wait_until_ready(_START_S)
    except BaseException:
        recorder.stop()
        raise
    return recorder


def _record(link: ParentLink, path: str, uids: list[str]) -> None:
    recorder = Recorder(Path(path), streams_by_uid(uids))
    try:
        recorder.step()
        link.report(ready=True)
        while not link.stopping.wait(WRITE_EVERY_S):
            recorder.step()
        time.sleep(_TAIL_S)
    finally:
        recorder.close(link.last_words.get("sent_by_uid"))
    link.report(closed=True)
