"""Starts the monitor in a process of its own."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flipmark.acquisition.child import ChildProcess
from flipmark.acquisition.lsl import use_network
from flipmark.errors import InputError
from flipmark.interrupts import deferred_interrupts

_START_S, _STOP_S = 120.0, 10.0


def monitor(
    port: int | None = None,
    *,
    network: str | None = None,
    on_ready: Callable[[str], None] = print,
) -> None:
    """Serve the live page until Ctrl-C, as ``flipmark monitor`` does.

    Parameters
    ----------
    port : int, optional
        The page's port, or 0 for any free one. By default it is 8765, or any if that is busy.
    network : {"local", "lab"}, optional
        Whether LSL looks for streams on this machine alone, which is the default.
    on_ready : callable
        Is given the page's URL, once it is served.
    """
    with _started(port, network) as child, deferred_interrupts() as interrupted:
        on_ready(child.state["url"])
        while not interrupted.wait(0.2):
            # A signal to the whole process group can reach the child first.
            if not child.alive and not interrupted.wait(0.2):
                raise child.failure()


@contextmanager
def monitor_process(port: int | None = None, *, network: str | None = None) -> Iterator[str]:
    """Serve the live page for the length of a `with` block.

    If the monitor dies, the block goes on: it must never cost a session.

    Parameters
    ----------
    port : int, optional
        The page's port, or 0 for any free one. By default it is 8765, or any if that is busy.
    network : {"local", "lab"}, optional
        Whether LSL looks for streams on this machine alone, which is the default.

    Yields
    ------
    str
        The page's URL.
    """
    with _started(port, network) as child:
        yield child.state["url"]


@contextmanager
def _started(port: int | None, network: str | None) -> Iterator[ChildProcess]:
    """Start the monitor's process, wait until it serves, and stop it after the block."""
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"There is no port {port}. Use 1024 to 65535, or 0 for any free one.")
    use_network(network)
    child = ChildProcess("monitor", "flipmark.live.monitoring.server:serve_page", port=port)
    try:
        child.wait_until_ready(_START_S)
        yield child
    finally:
        child.stop(_STOP_S if child.state.get("ready") else 0.0)  # Its imports take seconds.
