"""A function run in a fresh process that ends by itself when its parent dies.

The two talk in lines of JSON over the child's standard input and output. This is the `spawn`
method without its import of the caller's main module, so users' scripts need no main guard.
"""

import json
import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from logging.handlers import QueueHandler
from queue import SimpleQueue
from typing import Any, Self

from flipmark.acquisition.lsl import use_network
from flipmark.errors import FlipmarkError, InputError
from flipmark.interrupts import shielded_children
from flipmark.json_text import json_text

# Ctrl-C reaches every process of the terminal, but the parent must choose the order of stopping.
_BOOT = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "from flipmark.acquisition.child import serve; serve()"
)


_log = logging.getLogger(__name__)


class ParentLink:
    """The child's side."""

    def __init__(self) -> None:
        self.stopping = threading.Event()
        self.stop_arguments: dict[str, Any] = {}  # What the parent said when it asked for the stop.
        self._reports = os.fdopen(os.dup(sys.stdout.fileno()), "wb", buffering=0)
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Libraries print.
        self._orders = os.fdopen(os.dup(sys.stdin.fileno()), "rb", buffering=0)
        self.start_message = json.loads(self._orders.readline() or "null")
        threading.Thread(target=self._await_stop, daemon=True).start()
        # A parent that is frozen lets the pipe fill up, which must not hold up the child's work.
        self._unsent: SimpleQueue[bytes] = SimpleQueue()
        self._sender = threading.Thread(target=self._send, daemon=True)
        self._sender.start()

    def report(self, **news: Any) -> None:
        """Update the parent's `ChildProcess.state`. `ready=True` ends its wait for the start."""
        self._unsent.put(json_text(news).encode() + b"\n")

    def put_nowait(self, record: logging.LogRecord) -> None:
        """Pass a formatted record on to the parent's log, as the queue of a `QueueHandler`."""
        self.report(log=(record.levelno, record.msg))

    def close(self) -> None:
        """Wait until every report has been sent."""
        self._unsent.put(b"")
        self._sender.join()

    def _send(self) -> None:
        while line := self._unsent.get():
            with suppress(OSError):
                self._reports.write(line)

    def _await_stop(self) -> None:
        self.stop_arguments = json.loads(self._orders.readline() or "{}")
        self.stopping.set()


class ChildProcess:
    """The parent's side. Runs `target(link, **arguments)`; the arguments must be JSON."""

    def __init__(self, title: str, target: Callable[..., None] | str, **arguments: Any) -> None:
        """`target` is a function, or `module:name` if the parent should not import it."""
        self.title = title
        self.state: dict[str, Any] = {}
        self._settled = threading.Event()
        if not isinstance(target, str):
            target = f"{target.__module__}:{target.__name__}"
        order = {"target": target, "arguments": arguments, "network": use_network()}
        with shielded_children():
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOT, title],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # On Windows.
            )
        self._send(order)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    @property
    def alive(self) -> bool:
        return self._listener.is_alive()

    def wait_until_ready(self, timeout_s: float) -> dict[str, Any]:
        self._settled.wait(timeout_s)
        if not self.state.get("ready"):
            raise self.failure()
        return self.state

    def failure(self) -> FlipmarkError:
        """Why the child does not do its work."""
        if "error" in self.state:
            return (InputError if self.state["input"] else FlipmarkError)(self.state["error"])
        what = "does not answer" if self.alive and not self._settled.is_set() else "has died"
        return FlipmarkError(f"The {self.title} {what}.")

    def stop(self, timeout_s: float = 10.0, **stop_arguments: Any) -> None:
        assert self._process.stdin
        if not self._process.stdin.closed:
            self._send(stop_arguments)
            with suppress(OSError):
                self._process.stdin.close()
        try:
            self._process.wait(timeout_s)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._listener.join(timeout_s)
        _log.info("The %s has ended with status %s.", self.title, self._process.returncode)

    def _send(self, order: dict[str, Any]) -> None:
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.write(json_text(order).encode() + b"\n")
            self._process.stdin.flush()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as reports:
            for line in reports:
                with suppress(ValueError):  # A kill can cut the last line.
                    news = json.loads(line)
                    if record := news.pop("log", None):
                        _log.log(record[0], "The %s: %s", self.title, record[1])
                    self.state = {**self.state, **news}
                if self.state.get("ready") or "error" in self.state:
                    self._settled.set()
        self._settled.set()


def serve() -> None:
    link = ParentLink()
    if link.start_message is None:
        return
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: link.stopping.set())
    logging.getLogger("flipmark").addHandler(QueueHandler(link))  # type: ignore[arg-type]
    logging.getLogger("flipmark").setLevel(logging.DEBUG)
    threading.excepthook = lambda failed: _log.error("A thread failed.", exc_info=failed.exc_value)
    module, function = link.start_message["target"].split(":")
    try:
        use_network(link.start_message["network"])
        getattr(import_module(module), function)(link, **link.start_message["arguments"])
    except Exception as error:
        _log.info("It has failed.", exc_info=True)
        if not isinstance(error, FlipmarkError):
            raise
        link.report(error=str(error), input=isinstance(error, InputError))
    finally:
        link.close()


def lower_priority(niceness: int) -> None:
    """Lets the presenter run first. On Linux this holds only for threads that start later."""
    if sys.platform == "win32":
        import ctypes

        this_process, below_normal = ctypes.c_void_p(-1), 0x4000
        ctypes.windll.kernel32.SetPriorityClass(this_process, below_normal)
    else:
        os.nice(niceness)
