"""Runs the monitor's process, which reads LSL and answers the page's requests."""

import os
import socket
import threading
import time
from importlib.resources import files

import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from flipmark.acquisition.child import ParentLink, lower_priority
from flipmark.devices.layout import STANDARD_MONTAGE
from flipmark.errors import InputError
from flipmark.live.monitoring.head import known_positions
from flipmark.live.monitoring.state import MonitorState

DEFAULT_PORT = 8765
_LOOPBACK = "127.0.0.1"
_STEP_S = 0.1
_LAST_LOOK_S = 1.0
_NICENESS = 10
# By extension. The system's own table can be wrong on Windows, and the page would not load.
_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_HEADERS = {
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
    with _listen(port) as listener:
        known_positions(STANDARD_MONTAGE)  # The last slow import, while the priority is normal.
        lower_priority(_NICENESS)
        monitor = MonitorState()
        config = uvicorn.Config(
            _application(monitor), log_level="error", lifespan="off", ws="none", proxy_headers=False
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        link.report(ready=True, url=f"http://{_LOOPBACK}:{listener.getsockname()[1]}/")
        try:
            while thread.is_alive() and not link.stopping.wait(_STEP_S):
                monitor.step()
            monitor.step()
            if server.server_state.connections:
                time.sleep(_LAST_LOOK_S)  # An open page learns how the session ended.
        finally:
            server.should_exit = True
            thread.join(2.0)


def _application(monitor: MonitorState) -> Starlette:
    """Make the web application, with the page's files and `/state`."""
    page = {f"/{file.name}": file for file in files(__package__).joinpath("page").iterdir()}
    page["/"] = page.pop("/index.html")

    def page_file(request: Request) -> Response:
        """Answer with one of the page's files."""
        file = page[request.scope["path"]]
        return Response(file.read_bytes(), 200, _HEADERS, _MEDIA_TYPES[file.name.split(".")[-1]])

    def state(request: Request) -> Response:
        """Answer with all that the page shows, as JSON."""
        return JSONResponse(monitor.snapshot(request.query_params.get("channel")), 200, _HEADERS)

    return Starlette(
        routes=[Route("/state", state), *(Route(path, page_file) for path in page)],
        # Another site can point its own name at 127.0.0.1, but cannot change the Host it sends.
        middleware=[Middleware(TrustedHostMiddleware, allowed_hosts=[_LOOPBACK, "localhost"])],
    )


def _listen(port: int | None) -> socket.socket:
    """Open a socket on this machine alone, at the port that is asked for or else a free one."""
    try:
        return socket.create_server((_LOOPBACK, DEFAULT_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        raise InputError(
            f"The monitor cannot use port {port}: {os.strerror(error.errno or 0)}. "
            "Name another port, or none to get a free one."
        ) from error
