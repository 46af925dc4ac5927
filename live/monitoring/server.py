"""Runs the monitor's process, which reads LSL and answers the page's requests."""

import os
import socket
import threading
import time
from collections.abc import Callable
from pathlib import Path

import uvicorn
from jinja2 import Environment, FileSystemLoader
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from flipmark.acquisition.child import ParentLink, lower_priority
from flipmark.devices.layout import STANDARD_MONTAGE
from flipmark.errors import InputError
from flipmark.live.monitoring.head import known_positions
from flipmark.live.monitoring.state import MonitorState

DEFAULT_PORT = 8765
LOOPBACK = "127.0.0.1"
PAGE_FOLDER = Path(__file__).parent / "page"
_STEP_S = 0.1
_LAST_LOOK_S = 1.0
_NICENESS = 10
# By extension. The system's own table can be wrong on Windows, and the page would not load.
_MEDIA_TYPES = {"css": "text/css", "js": "text/javascript"}
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def serve_page(link: ParentLink, port: int | None) -> None:
    """Serve the page, and follow LSL for it, until the parent stops this process."""
    with listen(port) as listener:
        url = f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
        serve(link, [listener], _application, url=url)


def serve(
    link: ParentLink,
    listeners: list[socket.socket],
    application: Callable[[MonitorState], ASGIApp],
    **news: object,
) -> None:
    """Follow LSL and answer requests at a low priority, and report `news` once that has begun."""
    known_positions(STANDARD_MONTAGE)  # The last slow import, while the priority is normal.
    lower_priority(_NICENESS)
    monitor = MonitorState()
    config = uvicorn.Config(
        application(monitor), log_level="error", lifespan="off", ws="none", proxy_headers=False
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=(listeners,), daemon=True)
    thread.start()
    link.report(ready=True, **news)
    try:
        while thread.is_alive() and not link.stopping.wait(_STEP_S):
            monitor.step()
        monitor.step()
        if server.server_state.connections:
            time.sleep(_LAST_LOOK_S)  # An open page learns how the session ended.
    finally:
        server.should_exit = True
        thread.join(2.0)


def page_routes(folder: Path) -> list[Route]:
    """Return a route for each style sheet and script of a folder."""

    def route(file: Path, media_type: str) -> Route:
        """Make the route of one file."""
        return Route(
            f"/{file.name}", lambda _: Response(file.read_bytes(), 200, HEADERS, media_type)
        )

    typed = ((file, _MEDIA_TYPES.get(file.name.split(".")[-1])) for file in folder.iterdir())
    return [route(file, media_type) for file, media_type in typed if media_type]


def monitor_routes(monitor: MonitorState) -> list[Route]:
    """Return the routes that the monitor's page needs: its files, and `/state`."""

    def state(request: Request) -> Response:
        """Answer with all that the page shows, as JSON."""
        return JSONResponse(monitor.snapshot(request.query_params.get("channel")), 200, HEADERS)

    return [Route("/state", state), *page_routes(PAGE_FOLDER)]


def _application(monitor: MonitorState) -> Starlette:
    """Make the web application."""
    templates = Environment(loader=FileSystemLoader(PAGE_FOLDER), autoescape=True)
    page = HTMLResponse(templates.get_template("index.html").render(), 200, HEADERS)
    return Starlette(
        routes=[Route("/", lambda _: page), *monitor_routes(monitor)],
        # Another site can point its own name at 127.0.0.1, but cannot change the Host it sends.
        middleware=[Middleware(TrustedHostMiddleware, allowed_hosts=[LOOPBACK, "localhost"])],
    )


def listen(port: int | None, usual: int = DEFAULT_PORT, title: str = "monitor") -> socket.socket:
    """Open a socket on this machine alone: at `port`, or else at the `usual` or any free one."""
    try:
        return socket.create_server((LOOPBACK, usual if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0, title=title)
        raise InputError(
            f"The {title} cannot use port {port}: {os.strerror(error.errno or 0)}. "
            "Name another port, or none to get a free one."
        ) from error
