"""Runs one job at a time, and takes it off the processor whenever a session is under way."""

import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flipmark.acquisition.child import ChildProcess

ASKED_FOR, SOON, IN_THE_BACKGROUND = range(3)

_LOOK_EVERY_S = 0.1
_COUNTED = re.compile(r"(\d+) of (\d+)\)?$")


@dataclass(slots=True, eq=False)
class ConsoleJob:
    """Holds a call of a function in `work.py`, and what has become of it."""

    function: str
    arguments: dict[str, Any]
    version: object  # Changes with its input, so that the job is then done again.
    urgency: int
    state: str = "waiting"  # Or `working`, `done` or `failed`.
    text: str = ""  # Its latest step, or why it has failed.
    result: Any = None

    @property
    def is_pending(self) -> bool:
        """Tell whether it has yet to end."""
        return self.state in ("waiting", "working")

    @property
    def share(self) -> float | None:
        """Return how far its step has got, where that is counted."""
        found = _COUNTED.search(self.text)
        return int(found[1]) / max(1, int(found[2])) if found else None


class JobQueue:
    """Keeps the latest job of each name. `is_held` tells whether all work must wait."""

    def __init__(self) -> None:
        self.is_held: Callable[[], bool] = lambda: False
        self._jobs: dict[str, ConsoleJob] = {}
        self._lock = threading.Lock()
        threading.Thread(target=self._work, daemon=True).start()

    def get(self, name: str) -> ConsoleJob | None:
        """Return the latest job of that name."""
        return self._jobs.get(name)

    def want(self, name: str, job: ConsoleJob, *, anew: bool = False) -> ConsoleJob:
        """Add a job unless one of its name and version is known, and return the one that is kept.

        With `anew`, a known job that has ended is replaced too.
        """
        with self._lock:
            known = self._jobs.get(name)
            if not known or known.version != job.version or (anew and not known.is_pending):
                self._jobs[name] = known = job
            known.urgency = min(known.urgency, job.urgency)
            return known

    def _next(self) -> ConsoleJob | None:
        """Return the job whose turn it is."""
        with self._lock:
            pending = [job for job in self._jobs.values() if job.is_pending]
        job = min(pending, key=lambda job: (job.urgency, job.state != "working"), default=None)
        return None if job is None or self.is_held() else job

    def _work(self) -> None:
        """Do each job in its turn, for as long as the console lasts."""
        while True:
            if job := self._next():
                try:
                    self._do(job)
                except OSError as error:
                    job.state, job.text = "failed", f"It could not be started: {error.strerror}."
            time.sleep(_LOOK_EVERY_S)

    def _do(self, job: ConsoleJob) -> None:
        """Run a job until it ends, or until it has to make way. It then starts over later."""
        job.state, job.text = "working", ""
        target = "flipmark.console.jobs.work:do"
        child = ChildProcess("work", target, function=job.function, arguments=job.arguments)
        while child.alive and self._next() is job:
            job.text = child.state.get("step", "")
            time.sleep(_LOOK_EVERY_S)
        has_ended = not child.alive
        child.stop(0.0)
        if "result" in child.state:
            job.result, job.text, job.state = child.state["result"], "", "done"
        elif has_ended:
            died = "Its process has died, perhaps for lack of memory. Close other programs."
            job.text, job.state = child.state.get("error", died), "failed"
        else:
            job.text, job.state = "", "waiting"
