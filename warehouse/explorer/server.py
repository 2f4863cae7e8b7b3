"""The routes, and running them."""

import os
import re
import secrets
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from warehouse.errors import WarehouseError
from warehouse.explorer.guards import Guard, is_loopback
from warehouse.explorer.memory import RecentPages, state_of
from warehouse.explorer.messages import FOLDER, Question
from warehouse.explorer.pool import Pool
from warehouse.request.serving import ServeOptions

_ROUTES = {
    "/": "page",
    "/view/{kind}": "page",
    "/api/score": "score",
    "/api/compare": "compare",
    "/api/info": "info",
    "/api/table/{kind}": "table",
    "/api/plot/{kind}": "plot",
    "/api/sql/{kind}": "sql",
}


def application(pool: Pool, token: str | None, started: Callable[[], None]) -> Starlette:
    recent = RecentPages()

    def route(path: str, name: str) -> Route:
        async def endpoint(request: Request) -> Response:
            given = tuple(pair for pair in request.query_params.multi_items() if pair[0] != "token")
            question, state = Question(name, request.path_params.get("kind", ""), given), state_of(pool.path)
            if not (reply := recent.find(state, question)):
                recent.keep(state, question, reply := await pool.ask(question, request.is_disconnected))
            return Response(reply.body, reply.status, dict(reply.headers), reply.media_type)

        return Route(path, endpoint)

    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        try:
            await pool.start()
            started()
            yield
        finally:
            await pool.stop()

    routes = [*(route(*both) for both in _ROUTES.items()), Mount("/static", StaticFiles(directory=FOLDER / "static"))]
    middleware = [Middleware(Guard, token), Middleware(GZipMiddleware, compresslevel=1)]
    return Starlette(routes=routes, middleware=middleware, lifespan=lifespan)


def token_for(host: str) -> str | None:
    """Loopback needs none, unless WAREHOUSE_TOKEN sets one."""
    if (given := os.environ.get("WAREHOUSE_TOKEN")) and not re.fullmatch(r"[\w-]{16,}", given, re.ASCII):
        raise WarehouseError("WAREHOUSE_TOKEN must have at least 16 letters, digits, - or _.")
    return given or (None if is_loopback(host) else secrets.token_urlsafe(24))


def serve(path: Path, memory_bytes: int, asked: ServeOptions, announce: Callable[[str], None]) -> None:
    """Runs until it is interrupted. `announce` is given the address to open."""
    token, is_v6 = token_for(asked.host), ":" in asked.host
    try:
        listening = socket.create_server((asked.host, asked.port), family=socket.AF_INET6 if is_v6 else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise WarehouseError(
            f"Cannot listen on {asked.host}, port {asked.port}: {cause}. Try another --port."
        ) from None
    name = socket.gethostname() if asked.host in ("0.0.0.0", "::") else f"[{asked.host}]" if is_v6 else asked.host
    address = f"http://{name}:{listening.getsockname()[1]}/" + f"?token={token}" * bool(token)
    app = application(Pool(path, memory_bytes, asked.workers, asked.time_limit), token, lambda: announce(address))
    quiet: dict[str, Any] = {
        "log_level": "warning",
        "access_log": False,
        "server_header": False,
        "proxy_headers": False,
    }
    with listening, suppress(KeyboardInterrupt):
        uvicorn.Server(uvicorn.Config(app, timeout_graceful_shutdown=2, **quiet)).run([listening])
