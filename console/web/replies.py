"""Makes the console's answers: pages, redirections, and the files of reports."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.responses import FileResponse, HTMLResponse, RedirectResponse, Response

from flipmark.console.study.recordings import PRACTICE, Slot
from flipmark.console.study.roster import GROUP_REPORT, PREVIEWS, SESSION_REPORTS
from flipmark.live.monitoring import server as monitor
from flipmark.outputs import session_id
from flipmark.participants import participant_id
from flipmark.wording import counted, listed

PAGE_FOLDER = Path(__file__).parent / "page"

Fields = Mapping[str, str]  # Those of an address's query, or of a form.

# Without a referrer of its own, a form would be sent with `Origin: null`.
_HEADERS = monitor.HEADERS | {
    "Referrer-Policy": "same-origin",
    "Content-Security-Policy": monitor.HEADERS["Content-Security-Policy"].replace(
        "form-action 'none'", "form-action 'self'; img-src 'self'"
    ),
}
_OF_A_REPORT = monitor.HEADERS | {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'"
    )
}
_SERVED_FOLDERS = (GROUP_REPORT, SESSION_REPORTS, PREVIEWS)
_SERVED_TYPES = {".html": "text/html", ".png": "image/png", ".svg": "image/svg+xml"}
_SERVED_TYPES |= {".csv": "text/csv", ".json": "application/json"}

_templates = Environment(
    loader=FileSystemLoader([PAGE_FOLDER, monitor.PAGE_FOLDER]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals.update(counted=counted, Slot=Slot, PRACTICE=PRACTICE)
_templates.filters.update(listed=listed)


def page(name: str, status: int = 200, /, **content: Any) -> Response:
    """Fill in a template. All that it is given stays text."""
    text = _templates.get_template(f"{name}.html").render(content)
    return HTMLResponse(text.encode(errors="replace"), status, _HEADERS)


def go_to(address: str) -> Response:
    """Send the browser on, so that a reload does nothing twice."""
    return RedirectResponse(address, 303, _HEADERS)


def report_file(root: Path, relative: str) -> Response | None:
    """Answer with a file of a report or a preview, or return None. No link leads out of those."""
    path = (root / relative).resolve()
    is_within = any(path.is_relative_to(root / folder) for folder in _SERVED_FOLDERS)
    if not (is_within and path.suffix in _SERVED_TYPES and path.is_file()):
        return None
    return FileResponse(path, headers=_OF_A_REPORT, media_type=_SERVED_TYPES[path.suffix])


def slot_in(fields: Fields) -> Slot:
    """Return the slot that a request names, or refuse one that no file could have."""
    who, visit = (
        participant_id(fields.get("participant", "")),
        session_id(fields.get("session", "")),
    )
    return Slot(who, visit, fields.get("task", ""))
