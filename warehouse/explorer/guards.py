"""Who may ask, and what every answer forbids a browser to do."""

import ipaddress
import secrets
from urllib.parse import urlencode

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from warehouse import limits

_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def host_of(header: str) -> str:
    """
    >>> host_of("localhost:8765"), host_of("[::1]:80"), host_of("[::1]"), host_of("localhost:1@example.org")
    ('localhost', '::1', '::1', 'localhost:1@example.org')
    """
    name, _, port = header.rpartition(":")
    name = name if port.isascii() and port.isdigit() else header
    return name[1:-1] if name[:1] + name[-1:] == "[]" else name


class Guard:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self.app, self.token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        instead = self._instead(Request(scope)) if scope["type"] == "http" else None
        await (instead or self.app)(scope, receive, with_headers)

    def _instead(self, request: Request) -> Response | None:
        if len(request.scope["query_string"]) > limits.ADDRESS_BYTES:
            return PlainTextResponse(f"The address is longer than the limit of {limits.ADDRESS_BYTES:,} bytes.", 414)
        if self.token:
            return self._unless_let_in(request, self.token)
        # Another site can point its own name at this machine. The browser then sends that name.
        if not is_loopback(host_of(request.headers.get("host", ""))):
            return PlainTextResponse(
                "This server answers only to localhost. For other names, start it with --host.", 400
            )
        return None

    def _unless_let_in(self, request: Request, token: str) -> Response | None:
        cookie, in_address = f"warehouse-{request.scope['server'][1]}", request.query_params.get("token")
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        given = in_address or bearer or request.cookies.get(cookie, "")
        if not secrets.compare_digest(given.encode(), token.encode()):
            message = "This server needs its token. Open the address that `warehouse serve` printed."
            return PlainTextResponse(message, 401, {"WWW-Authenticate": "Bearer"})
        if not in_address or request.scope["path"].startswith("/api/"):
            return None
        # The token leaves the address, so that a view can be sent on without it.
        rest = urlencode([pair for pair in request.query_params.multi_items() if pair[0] != "token"])
        response = RedirectResponse("/" + request.scope["path"].lstrip("/\\") + f"?{rest}" * bool(rest), 303)
        response.set_cookie(cookie, token, httponly=True, samesite="lax")
        return response
