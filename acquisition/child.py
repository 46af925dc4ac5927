"""Runs a function in a fresh process that ends by itself when its parent dies.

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
from pathlib import Path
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
    """Connects a child process to its parent. The child's function gets it first.

    Attributes
    ----------
    stopping : threading.Event
        Is set when the parent asks for the stop, or dies. The function must then return.
    stop_arguments : dict
        What the parent gave to `ChildProcess.stop`.
    """

    def __init__(self) -> None:
        self.stopping = threading.Event()
        self.stop_arguments: dict[str, Any] = {}
        self._reports = os.fdopen(os.dup(sys.stdout.fileno()), "wb", buffering=0)
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Libraries print.
        self._orders = os.fdopen(os.dup(sys.stdin.fileno()), "rb", buffering=0)
        # On Windows, loading NumPy or SciPy looks at standard input, and waits behind any thread
        # that reads the same pipe (numpy/numpy#24290).
        with Path(os.devnull).open("rb") as nothing:
            os.dup2(nothing.fileno(), sys.stdin.fileno())
        self.start_message = json.loads(self._orders.readline() or "null")
        threading.Thread(target=self._await_stop, daemon=True).start()
        # A parent that is frozen lets the pipe fill up, which must not hold up the child's work.
        self._unsent: SimpleQueue[bytes] = SimpleQueue()
        self._sender = threading.Thread(target=self._send, daemon=True)
        self._sender.start()

    def report(self, **news: Any) -> None:
        """Update the parent's `ChildProcess.state`, without waiting.

        Parameters
        ----------
        **news
            Values that are JSON. With ``ready=True``, the parent's wait for the start is over.
        """
        self._unsent.put(json_text(news).encode() + b"\n")

    def put_nowait(self, record: logging.LogRecord) -> None:
        """Pass a formatted record on to the parent's log, as the queue of a `QueueHandler`."""
        self.report(log=(record.levelno, record.msg))

    def close(self) -> None:
        """Wait until every report has been sent."""
        self._unsent.put(b"")
        self._sender.join()

    def _send(self) -> None:
        """Write the queued reports to the parent, until the link is closed."""
        while line := self._unsent.get():
            with suppress(OSError):
                self._reports.write(line)

    def _await_stop(self) -> None:
        """Wait for the parent's request to stop, or for its death, and set `stopping`."""
        self.stop_arguments = json.loads(self._orders.readline() or "{}")
        self.stopping.set()


class ChildProcess:
    """Runs ``target(link, **arguments)`` in a process of its own, and stops it after `with`.

    Parameters
    ----------
    title : str
        What messages call the process, such as "recorder".
    target : callable or str
        A function at the top of a module, or ``module:name`` if the parent should not import it.
        It is given a `ParentLink`. The message of an `InputError` that it raises reaches the user.
    **arguments
        The function's other arguments, which must be JSON.

    Attributes
    ----------
    state : dict
        All that the child has reported so far.
    """

    def __init__(self, title: str, target: Callable[..., None] | str, **arguments: Any) -> None:
        """Start the process, without waiting for it."""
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
                # Windows ends every process of a console that is closed, so it gets a hidden one.
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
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
        """Tell whether the child still runs."""
        return self._listener.is_alive()

    def wait_until_ready(self, timeout_s: float) -> dict[str, Any]:
        """Wait until the child reports ``ready=True``, or raise the reason why it does not.

        Parameters
        ----------
        timeout_s : float
            The longest wait, in seconds. The child's imports count too.

        Returns
        -------
        dict
            All that the child has reported.
        """
        self._settled.wait(timeout_s)
        if not self.state.get("ready"):
            raise self.failure()
        return self.state

    def failure(self) -> FlipmarkError:
        """Return the error that says why the child does not do its work."""
        if "error" in self.state:
            return (InputError if self.state["input"] else FlipmarkError)(self.state["error"])
        what = "does not answer" if self.alive and not self._settled.is_set() else "has died"
        return FlipmarkError(f"The {self.title} {what}.")

    def stop(self, timeout_s: float = 10.0, **stop_arguments: Any) -> None:
        """Ask the child to stop, and kill it if it does not.

        Parameters
        ----------
        timeout_s : float
            How long it may take, in seconds.
        **stop_arguments
            Values that are JSON, for the child's `ParentLink.stop_arguments`.
        """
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
        """Write a line of JSON to the child, unless it is gone."""
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.write(json_text(order).encode() + b"\n")
            self._process.stdin.flush()

    def _listen(self) -> None:
        """Take the child's reports into `state`, and its log into ours, until it ends."""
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
    """Run the function that the parent names. This is the child's main program."""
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
    """Let the presenter run before this process.

    On Linux this holds only for the calling thread, and for those that start later.
    """
    if sys.platform == "win32":
        import ctypes

        this_process, below_normal = ctypes.c_void_p(-1), 0x4000
        ctypes.windll.kernel32.SetPriorityClass(this_process, below_normal)
    else:
        os.nice(niceness)
