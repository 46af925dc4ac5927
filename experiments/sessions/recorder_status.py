"""Turns the reports of the recorder's process into the presenter's alarms."""

import threading
from typing import Any

from flipmark.acquisition.child import ChildProcess
from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.experiments.presentation.control import Alarm, RecorderStatus, SessionOver

_STALLED_AFTER_S = 5.0
_CATCH_UP_S = 1.0
_STALLED = Alarm("stalled", "recorder", "The recorder has stopped writing. Check the disk.")
_STREAM_ALARMS = {
    "silent": "No samples come from '{name}' ({type}).",
    "refusal": (
        "'{name}' ({type}) {refusal}. That is not recorded. Restart the sender as it was, "
        "or end the session and continue it with --resume."
    ),
    "misdated": "The stamps of '{name}' ({type}) are seconds off the clock. Restart its sender.",
}


class RecorderProcessStatus(RecorderStatus):
    """Tells the presenter how the recorder's process and its streams are."""

    def __init__(self, recorder: ChildProcess, interrupted: threading.Event) -> None:
        self._recorder = recorder
        self._interrupted = interrupted
        self._looked_s = self._awake_s = lsl_clock_s()
        self._was_stalled = False

    def alarms(self) -> frozenset[Alarm]:
        """Return the alarms that stand. Raise SessionOver at Ctrl-C or the recorder's death."""
        if self._interrupted.is_set():
            raise SessionOver("interrupted")
        if not self._recorder.alive or "error" in self._recorder.state:
            raise SessionOver(str(self._recorder.failure()).rstrip("."))
        if self._is_stalled():
            return frozenset([_STALLED])
        return frozenset(
            Alarm(kind, stream["name"], text.format_map(stream))
            for stream in self._recorder.state["streams"]
            for kind, text in _STREAM_ALARMS.items()
            if stream[kind]
        )

    def has_stored(self, time_s: float) -> bool:
        """Tell whether each stream is on disk up to `time_s`, or else has its alarm."""
        streams = self._recorder.state["streams"]
        return self._is_stalled() or all(
            s["silent"] or s["stored_until_s"] >= time_s for s in streams
        )

    def outlets(self) -> list[dict[str, Any]]:
        """Return each signal's `stream`, with its sender's `uid`, `source_id` and `columns`."""
        return [{"stream": s["name"], **s["outlet"]} for s in self._recorder.state["streams"]]

    def _is_stalled(self) -> bool:
        """Tell whether the recorder has stopped reporting while this process ran on."""
        now_s = lsl_clock_s()
        if now_s - self._looked_s > _CATCH_UP_S:
            self._awake_s = now_s  # After a freeze of this process, the reports are yet to be read.
        self._looked_s = now_s
        is_overdue = now_s - self._recorder.state["reported_s"] > _STALLED_AFTER_S
        is_sure = self._was_stalled or now_s - self._awake_s > _CATCH_UP_S
        self._was_stalled = is_overdue and is_sure
        return self._was_stalled
