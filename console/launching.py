"""Starts the console's server, and each session that it asks for."""

import ipaddress
import subprocess
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

from flipmark.acquisition.child import ChildProcess
from flipmark.acquisition.lsl import use_network
from flipmark.console.sessions.desk import SessionDesk
from flipmark.errors import InputError
from flipmark.interrupts import deferred_interrupts

_START_S, _STOP_S = 120.0, 10.0
_LOOK_EVERY_S = 0.1


def console(
    study: str | Path,
    *,
    port: int | None = None,
    browser: bool = True,
    listen: str | None = None,
    headless: bool = False,
    network: str | None = None,
    on_ready: Callable[[str], None] = print,
) -> None:
    """Serve a study's folder until Ctrl-C, as ``flipmark console`` does.

    A session that is under way goes on after that.

    Parameters
    ----------
    study : str or Path
        The study's folder. It is made if need be.
    port : int, optional
        The page's port, or 0 for any free one. By default it is 8766, or any if that is busy.
    browser : bool
        Open the page in the default browser.
    listen : str, optional
        This computer's IP address on the lab's network, at which the page is then served too.
    headless : bool
        Run every session off screen, with scripted answers.
    network : {"local", "lab"}, optional
        Whether LSL looks for streams on this machine alone, which is the default.
    on_ready : callable
        Is given each address of the page, with its token, once it is served.
    """
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"There is no port {port}. Use 1024 to 65535, or 0 for any free one.")
    root, address = _study_folder(study), listen and _own_address(listen)
    use_network(network)
    target = "flipmark.console.web.server:serve_console"
    server = ChildProcess(
        "console", target, study=str(root), port=port, address=address, headless=headless
    )
    try:
        urls = server.wait_until_ready(_START_S)["urls"]
        with deferred_interrupts() as interrupted:
            for url in urls:
                on_ready(url)
            if browser:  # A browser that is not yet running can hold up the call.
                threading.Thread(target=webbrowser.open, args=urls[:1], daemon=True).start()
            _start_sessions(server, SessionDesk(root), interrupted)
    finally:
        server.stop(_STOP_S if server.state.get("ready") else 0.0)


def _start_sessions(server: ChildProcess, desk: SessionDesk, interrupted: threading.Event) -> None:
    """Start each session from here, since one from the server would have its low priority."""
    started, runners = None, list[subprocess.Popen[bytes]]()
    while not interrupted.wait(_LOOK_EVERY_S):
        # A signal to the whole process group can reach the child first.
        if not server.alive and not interrupted.wait(2 * _LOOK_EVERY_S):
            raise server.failure()
        if (wanted := server.state.get("start")) != started:
            started = wanted
            runners.append(desk.start_runner())
        runners = [runner for runner in runners if runner.poll() is None]


def _study_folder(study: str | Path) -> Path:
    """Return the study's folder, and make it if it is not there."""
    root = Path(study)
    if not str(study).strip() or root.is_file():
        raise InputError(
            f"'{study}' is no folder. Name the folder that holds the experiment files."
        )
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make {root}: {error.strerror}. Name another folder.") from error
    return root.resolve()


def _own_address(typed: str) -> str:
    """Return one IPv4 address, or refuse what is none, or stands for every network."""
    try:
        if not (address := ipaddress.IPv4Address(typed.strip())).is_unspecified:
            return str(address)
    except ValueError:
        pass
    raise InputError(
        f"'{typed}' is not one address of this computer. Give the one that its network settings "
        "show for the lab's network, such as 192.168.1.20."
    )
