"""Keeps the few files through which any console finds a study's session and gives it orders.

They lie in the user's settings folder, since a study's may be on a network drive or be synced.
"""

import hashlib
import subprocess
import sys
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal, TypeVar

from filelock import FileLock, Timeout
from pydantic import BaseModel, Field

from flipmark.errors import FlipmarkError, InputError
from flipmark.outputs import settings_folder

START, END = "start", "end"
SIMULATED = "simulated"  # A source of EEG.

_START_S = 60.0
_Stored = TypeVar("_Stored", bound=BaseModel)


class SessionRequest(BaseModel):
    """Says which session is to be run, and with what."""

    experiment: str
    out_dir: str
    participant: str
    session: int | str
    task: str
    resume: bool = False
    source: str = "file"  # Or `simulated`, `lsl:NAME` or `muse:ADDRESS`.
    ports: dict[str, str] = {}  # By `triggers`, `buttons` or `device`.
    headless: bool = False
    network: str = "local"
    token: str = Field(default_factory=lambda: uuid.uuid4().hex)


class RunnerState(BaseModel):
    """Says how far a session has got."""

    request: SessionRequest
    phase: Literal["connecting", "set-up", "starting", "running", "over"] = "connecting"
    messages: list[tuple[str, str]] = []  # Each with its time of day.
    doubts: dict[str, str] = {}  # What the operator must acknowledge, by a word for it.
    warnings: list[str] = []
    contact: dict[str, str] = {}
    has_recorded: bool = False
    reason: str = ""  # Why it has ended early, or has not begun.


class SessionDesk:
    """Reads and writes those files for one study."""

    def __init__(self, study: Path) -> None:
        self._study = study
        self.folder = settings_folder() / "console" / hashlib.sha256(bytes(study)).hexdigest()[:16]
        # The system releases it when its runner ends, however that happens.
        self.runner_lock = FileLock(self.folder / "runner.lock", thread_local=False)
        self._looking = threading.Lock()
        self._asking = threading.Lock()

    def request(self) -> SessionRequest | None:
        """Return the latest request."""
        return self._read("request.json", SessionRequest)

    def state(self) -> RunnerState | None:
        """Return the latest session's state. One whose process has died is over."""
        is_alive = self.is_busy()
        state = self._read("state.json", RunnerState)
        if state and state.phase != "over" and not is_alive:
            state.phase, state.reason = "over", "its process has died, or was ended"
        return state

    def running(self) -> RunnerState | None:
        """Return the state of the session that is under way, if there is one."""
        state = self.state()
        return state if state and state.phase != "over" else None

    def is_busy(self) -> bool:
        """Tell whether a runner's process exists."""
        with self._looking:
            try:
                with self.runner_lock.acquire(blocking=False):
                    return False
            except Timeout:
                return True
            except OSError:
                return False  # Nor could a runner have taken it.

    def ask_for(self, request: SessionRequest, start: Callable[[str], None]) -> bool:
        """Have a session started and wait for its process, unless one is under way."""
        with self._asking, FileLock(self.folder / "asking.lock"):
            if self.running():
                return False
            deadline_s = time.monotonic() + _START_S
            while self.is_busy() and time.monotonic() < deadline_s:  # The last one is closing.
                time.sleep(0.05)
            self.take_orders()
            self.write("request.json", request.model_dump_json())
            start(request.token)
            while not ((state := self.state()) and state.request.token == request.token):
                if time.monotonic() > deadline_s:
                    raise FlipmarkError(
                        f"The session has not started. See {self.folder / 'runner.log'}."
                    )
                time.sleep(0.05)
        return True

    def start_runner(self) -> subprocess.Popen[bytes]:
        """Start the process for the latest request, apart from this one and from its terminal."""
        with (self.folder / "runner.log").open("wb") as log:
            return subprocess.Popen(
                [sys.executable, "-P", "-m", "flipmark.console.sessions.runner", self._study],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )

    def give_order(self, order: str) -> None:
        """Leave an order for the runner, or refuse if there is none."""
        if not self.running():
            raise InputError("No session is under way, so nothing was done.")
        self.write(f"{time.time_ns()}-{uuid.uuid4().hex[:6]}.order", order)

    def take_orders(self) -> list[str]:
        """Return the orders that were left, in their order, and remove them."""
        orders = []
        for path in sorted(self.folder.glob("*.order")):
            with suppress(OSError):  # On Windows, a virus scanner can hold a file for a moment.
                text = path.read_text(encoding="utf-8")
                path.unlink()
                orders.append(text)
        return orders

    def write(self, name: str, text: str) -> None:
        """Write a file so that no reader sees a part of it."""
        unfinished = self.folder / f"{name}.new"
        unfinished.write_text(text, encoding="utf-8")
        unfinished.replace(self.folder / name)

    def _read(self, name: str, model: type[_Stored]) -> _Stored | None:
        """Read one of the files, or return None if it is missing or is another version's."""
        try:
            return model.model_validate_json((self.folder / name).read_bytes())
        except (OSError, ValueError):
            return None
