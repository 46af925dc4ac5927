"""Runs the console's server, which follows LSL as the monitor does, and routes the pages."""

import logging
import os
import secrets
import socket
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import parse_qsl

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp

from flipmark.acquisition.child import ParentLink
from flipmark.console.jobs.queue import JobQueue
from flipmark.console.web import participant_pages, session_pages, study_pages
from flipmark.console.web.access import TokenGate
from flipmark.console.web.office import Office
from flipmark.console.web.replies import PAGE_FOLDER, Fields, page, report_file
from flipmark.errors import FlipmarkError, InputError
from flipmark.live.monitoring.server import LOOPBACK, listen, monitor_routes, page_routes, serve
from flipmark.live.monitoring.state import MonitorState

Handler = Callable[[Office, Fields], Response]

_USUAL_PORT = 8766
_LONGEST_FORM_BYTES = 100_000
# Only a POST changes what the study holds.
_ROUTES: dict[tuple[str, str], Handler] = {
    ("GET", "/"): study_pages.show_study,
    ("GET", "/protocols"): study_pages.show_protocols,
    ("POST", "/protocols"): study_pages.add_protocol,
    ("GET", "/experiment"): study_pages.show_experiment,
    ("POST", "/experiment"): study_pages.check_again,
    ("POST", "/analyze"): study_pages.analyze_group,
    ("POST", "/export"): study_pages.export_study,
    ("GET", "/new"): participant_pages.show_new,
    ("POST", "/new"): participant_pages.add_participant,
    ("GET", "/participant"): participant_pages.show_participant,
    ("POST", "/participant"): participant_pages.save_answers,
    ("POST", "/exclusion"): participant_pages.set_exclusion,
    ("GET", "/set-up"): session_pages.show_set_up,
    ("POST", "/scan"): session_pages.look_for_headsets,
    ("POST", "/connect"): session_pages.connect,
    ("GET", "/session"): session_pages.show_session,
    ("POST", "/start"): session_pages.start_session,
    ("POST", "/order"): session_pages.give_order,
    ("GET", "/result"): session_pages.show_result,
    ("POST", "/result"): session_pages.analyze_again,
}

_log = logging.getLogger(__name__)


def serve_console(
    link: ParentLink, study: str, port: int | None, address: str | None, headless: bool
) -> None:
    """Serve a study until the parent stops this process."""
    token = secrets.token_urlsafe(24)
    jobs = JobQueue()  # Now, so that on Linux its thread and its jobs keep the normal priority.
    with ExitStack() as stack:
        listeners = [stack.enter_context(listen(port, _USUAL_PORT, "console"))]
        port = listeners[0].getsockname()[1]
        if address and address != LOOPBACK:
            listeners.append(stack.enter_context(_listen_at(address, port or 0)))
        hosts = [f"{each.getsockname()[0]}:{port}" for each in listeners]

        def application(monitor: MonitorState) -> ASGIApp:
            """Make the application, behind its gate."""
            office = Office(
                Path(study),
                monitor,
                jobs,
                lambda token: link.report(start=token),
                headless=headless,
            )
            routes = [*_study_routes(office), *monitor_routes(monitor), *page_routes(PAGE_FOLDER)]
            app = Starlette(routes=[Mount(f"/{token}", routes=routes)])
            return TokenGate(app, token, [*hosts, f"localhost:{port}"])

        serve(link, listeners, application, urls=[f"http://{host}/{token}/" for host in hosts])


def _listen_at(address: str, port: int) -> socket.socket:
    """Open a socket at this computer's address on the lab's network."""
    try:
        return socket.create_server((address, port))
    except OSError as error:
        raise InputError(
            f"The console cannot listen at {address}: {os.strerror(error.errno or 0)}. Give the "
            "address that this computer's network settings show, not the tablet's."
        ) from error


def _study_routes(office: Office) -> list[Route]:
    """Return the routes of the pages, and that of the reports' files."""

    def route(method: str, path: str, handler: Handler) -> Route:
        """Make a route that gives its handler the query's and the form's fields."""

        async def endpoint(request: Request) -> Response:
            """Read the fields, and answer in a thread."""
            body = b""
            async for chunk in request.stream():
                if len(body := body + chunk) > _LONGEST_FORM_BYTES:
                    return page(
                        "error", 413, text="That is too much text. Go back, and shorten it."
                    )
            form = parse_qsl(body.decode(errors="replace"), keep_blank_values=True)
            return await run_in_threadpool(
                _answer, handler, office, {**request.query_params, **dict(form)}
            )

        return Route(path, endpoint, methods=[method])

    def file(request: Request) -> Response:
        """Answer with a file of a report."""
        missing = Response(
            "There is no such report. Go back, and make it.\n", 404, media_type="text/plain"
        )
        return report_file(office.root, request.path_params["path"]) or missing

    routes = [route(method, path, handler) for (method, path), handler in _ROUTES.items()]
    return [*routes, Route("/files/{path:path}", file)]


def _answer(handler: Handler, office: Office, fields: Fields) -> Response:
    """Call a handler, and turn whatever goes wrong into a page that says what to do."""
    try:
        return handler(office, fields)
    except FlipmarkError as error:
        status, text = 400 if isinstance(error, InputError) else 500, str(error)
    except OSError as error:
        remedy = "Check that the disk is connected and has room, and try again."
        status, text = 500, f"{error.filename or 'A file'}: {error.strerror}. {remedy}"
    except Exception as error:  # The operator has no terminal that would show it.
        _log.exception("A page has failed.")
        status = 500
        text = f"{type(error).__name__}: {error}. No session is affected. Please report this."
    running = None
    with suppress(OSError):
        running = office.desk.running()
    return page("error", status, text=text, running=running)
