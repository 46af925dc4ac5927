"""Lets in only those requests that have the token, and come from the console's own pages."""

import hmac
from collections.abc import Collection

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from flipmark.live.monitoring.server import HEADERS

_REFUSAL = "Open the address that 'flipmark console' has printed. It is new at each start.\n"


class TokenGate:
    """Checks every request before the application sees it.

    The token is the path's first part: a cookie would go to every other port of this computer too.
    """

    def __init__(self, app: ASGIApp, token: str, hosts: Collection[str]) -> None:
        self._app, self._token, self._hosts = app, token.encode(), hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on, or refuse it."""
        refusal = PlainTextResponse(_REFUSAL, 403, HEADERS)
        await (self._app if self._admits(scope) else refusal)(scope, receive, send)

    def _admits(self, scope: Scope) -> bool:
        """Tell whether a request has the token, our own Host and Origin, and a plain path."""
        headers, parts = Headers(scope=scope), [*scope["path"].split("/"), ""]
        # Another site can point its name at this computer, but cannot change the Host it sends.
        host = headers.get("host", "").lower()
        return (
            hmac.compare_digest(parts[1].encode(errors="replace"), self._token)
            and host in self._hosts
            and all(origin == f"http://{host}" for origin in headers.getlist("origin"))
            and not any(part == ".." or "\\" in part or "\0" in part for part in parts)
        )
