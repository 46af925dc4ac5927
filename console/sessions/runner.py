"""Runs the session that a console has asked for, takes its orders, and tells its state."""

import _thread
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import TYPE_CHECKING

from flipmark.console.sessions.desk import (
    END,
    SIMULATED,
    START,
    RunnerState,
    SessionDesk,
    SessionRequest,
)
from flipmark.console.study.recordings import PRACTICE
from flipmark.errors import FlipmarkError

if TYPE_CHECKING:
    from flipmark.experiments.sessions.setting_up import Readiness

_LOOK_EVERY_S = 0.1
_LOCK_S = 2.0  # A console that looks at the lock holds it for a moment.
_MOST_MESSAGES = 60
_LONGEST_SET_UP_S = 3 * 3600.0
_CANCELLED = "the set-up was cancelled"
_FOR_THE_PAGE = {
    "Type go to go on.": "Press Go on to end the pause.",
    "with --resume": "later",
    "leave out --resume to start a new session": "start 'A session beyond the plan' on their page",
}
_SIMULATED = "This EEG is simulated, but it would enter the study under a participant's id."


class Runner:
    """Runs one session, while another thread takes its orders and writes its state."""

    def __init__(self, desk: SessionDesk, request: SessionRequest) -> None:
        self._desk, self._state = desk, RunnerState(request=request)
        self._orders: SimpleQueue[str] = SimpleQueue()
        self._told = ""
        self._is_over, self._is_cancelled = threading.Event(), False
        self._give_up_s = time.monotonic() + _LONGEST_SET_UP_S

    def run(self) -> None:
        """Run the session, and leave word of how it has ended."""
        clerk = threading.Thread(target=self._keep_in_touch, daemon=True)
        try:
            clerk.start()
            # Late, so that the console hears of this process at once.
            from flipmark.console.sessions.presenting import present

            hooks = self._note, self._is_confirmed, self._note_start
            self._state.reason = present(self._state.request, self._orders, *hooks)
        except KeyboardInterrupt:
            self._state.reason = _CANCELLED
        except FlipmarkError as error:
            self._state.reason = _for_the_page(str(error))
        except Exception as error:  # The operator has no terminal that would show it.
            traceback.print_exc()
            self._state.reason = f"{type(error).__name__}: {error}. Please report this"
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            self._is_over.set()
            clerk.join()
            self._state.phase = "over"
            self._tell()

    def _note(self, message: str) -> None:
        """Keep a line for the operator."""
        latest = self._state.messages[1 - _MOST_MESSAGES :]
        self._state.messages = [*latest, (time.strftime("%H:%M:%S"), _for_the_page(message))]

    def _note_start(self) -> None:
        """Note that the recording has begun."""
        self._state.phase, self._state.has_recorded = "running", True

    def _is_confirmed(self, found: "Readiness") -> bool:
        """Pass on what the checks have found, and tell whether Start has been pressed."""
        sets = ", ".join(found.placeholders)
        request = self._state.request
        doubts = {
            "simulated": _SIMULATED
            * (request.source == SIMULATED and request.participant != PRACTICE),
            "flash": found.flash_risk,
            "faults": " ".join(found.faults),
            "placeholders": sets
            and f"These pictures are placeholders, which evoke nothing: {sets}.",
        }
        state = self._state
        state.doubts = {name: text for name, text in doubts.items() if text}
        state.warnings, state.contact = found.warnings, found.contact
        if state.phase == "connecting":
            state.phase = "set-up"
        if state.phase == "set-up" and time.monotonic() > self._give_up_s:
            raise FlipmarkError("Nobody pressed Start for three hours, so the device was released.")
        return state.phase == "starting"

    def _keep_in_touch(self) -> None:
        """Tell the state and take the orders, until the session is over."""
        while not self._is_over.is_set():
            self._tell()
            for order in self._desk.take_orders():
                self._obey(order)
            time.sleep(_LOOK_EVERY_S)

    def _obey(self, order: str) -> None:
        """Start or cancel the set-up, or else hand an order to the session."""
        phase = self._state.phase
        if phase not in ("connecting", "set-up"):
            if order.startswith("note "):
                self._note(f"Note: {order.removeprefix('note ')}")
            if order != START:
                self._orders.put(order)
        elif order == END and not self._is_cancelled:
            self._is_cancelled = True
            _interrupt_main_thread()
        elif order == START and phase == "set-up" and not self._is_cancelled:
            self._state.phase = "starting"

    def _tell(self) -> None:
        """Write the state if it has changed. A full disk must not end the session from here."""
        if (text := self._state.model_dump_json()) != self._told:
            with suppress(OSError):
                self._desk.write("state.json", text)
                self._told = text


def _for_the_page(message: str) -> str:
    """Name the console's buttons in place of what would be typed in a terminal."""
    for typed, pressed in _FOR_THE_PAGE.items():
        message = message.replace(typed, pressed)
    return message


def _interrupt_main_thread() -> None:
    """Do as Ctrl-C does. Only a real signal, which Windows lacks, also ends a wait."""
    if sys.platform == "win32":
        _thread.interrupt_main()
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


def main(study: str) -> None:
    """Run the session that was last asked for, unless another process does."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    desk = SessionDesk(Path(study))
    with desk.runner_lock.acquire(timeout=_LOCK_S):
        if request := desk.request():
            Runner(desk, request).run()


if __name__ == "__main__":
    main(sys.argv[1])
