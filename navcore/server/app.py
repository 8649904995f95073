"""The ASGI application, and running it."""

import socket
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import anyio
import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request as HttpRequest
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from navcore import InputError, NoRoute, PackError, Router, SearchLimit
from navcore._threads import thread_count
from navcore.server import map_data, nominatim
from navcore.server.osrm.replies import Json
from navcore.server.osrm.requests import Refusal, Request, Served
from navcore.server.osrm.services import SERVICES, Service

MAX_REQUEST_BYTES = 1 << 16
_PAGE = Path(__file__).with_name("page")
_HEADERS = {"Access-Control-Allow-Origin": "*", "X-Content-Type-Options": "nosniff"}
_PAGE_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'"
_CODES = {
    InputError: "InvalidValue",
    NoRoute: "NoRoute",
    SearchLimit: "TooBig",
    PackError: "InternalError",
}
_FOR_THE_PAGE = {
    "road": Service(map_data.road, set(), 1),
    "search": Service(map_data.search, {"method"}, 2),
}


def _answer(served: Served, path: str, query: str) -> Json:
    if len(path) + len(query) > MAX_REQUEST_BYTES:
        raise Refusal("TooBig", f"The request is longer than {MAX_REQUEST_BYTES} bytes")
    parts = path.split("/", 3)
    if len(parts) < 4 or not all(parts):
        raise Refusal("InvalidUrl", "The URL must be /{service}/v1/{profile}/{coordinates}")
    service, version, profile, coordinates = parts
    services = _FOR_THE_PAGE if version == "page" else SERVICES
    if service not in services:
        raise Refusal("InvalidService", f"Service {service[:60]} not found!")
    if version not in ("v1", "page"):
        raise Refusal("InvalidVersion", f"Version {version[:60]} not found!")
    own = services[service]
    request = Request(served, profile, coordinates, query, own.options, own.most_points)
    return {"code": "Ok", **own.answer(request)}


def make_app(
    router: Router, threads: int | None = None, changes: dict[str, Any] | None = None
) -> Starlette:
    served = Served(router, changes or {})
    # Each running query has scratch memory of its own.
    limiter = anyio.CapacityLimiter(threads or thread_count())

    def reply(work: Callable[[], Json]) -> Response:
        try:
            return JSONResponse(work(), headers=_HEADERS)
        except (Refusal, InputError, NoRoute, SearchLimit, PackError) as error:
            code = error.code if isinstance(error, Refusal) else _CODES[type(error)]
            message = str(error).replace(served.facts["path"], "the pack")
            return JSONResponse(
                {"code": code, "message": message},
                500 if code == "InternalError" else 400,
                _HEADERS,
            )

    def endpoint(work: Callable[[HttpRequest], Json]) -> Callable[[HttpRequest], Any]:
        async def handle(request: HttpRequest) -> Response:
            return await anyio.to_thread.run_sync(reply, lambda: work(request), limiter=limiter)

        return handle

    def page(_: HttpRequest) -> Response:
        return FileResponse(_PAGE / "index.html", headers={"Content-Security-Policy": _PAGE_POLICY})

    def api(request: HttpRequest) -> Json:
        return _answer(
            served, request.path_params["path"], request.scope["query_string"].decode("latin-1")
        )

    def geocoding(answer: Callable[[Served, str], Any]) -> Callable[[HttpRequest], Any]:
        return endpoint(lambda own: answer(served, own.scope["query_string"].decode("latin-1")))

    return Starlette(
        routes=[
            Route("/", page),
            *(
                Route(f"/{answer.__name__}{ending}", geocoding(answer))
                for answer in (nominatim.search, nominatim.reverse)
                for ending in ("", "/", ".php")
            ),
            Route("/page/overview", endpoint(lambda _: map_data.overview(served))),
            Route(
                "/page/tiles/{zoom:int}/{x:int}/{y:int}",
                endpoint(lambda request: map_data.tile(served, **request.path_params)),
            ),
            Mount("/page/leaflet", StaticFiles(directory=leaflet.BASE_DIR)),
            Mount("/page", StaticFiles(directory=_PAGE)),
            Route("/{path:path}", endpoint(api)),
        ]
    )


def run(
    router: Router,
    host: str,
    port: int,
    threads: int | None = None,
    changes: dict[str, Any] | None = None,
) -> None:
    config = uvicorn.Config(
        make_app(router, threads, changes),
        log_level="warning",
        h11_max_incomplete_event_size=4 * MAX_REQUEST_BYTES,
    )
    is_six = ":" in host
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if is_six else socket.AF_INET, backlog=1024
        )
    except (OSError, UnicodeError, TypeError) as error:
        raise InputError(
            f"cannot listen on {host}:{port}: {getattr(error, 'strerror', None) or error}"
        ) from None
    with listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each reply waits 40 ms
        print(
            f"Serving on http://{f'[{host}]' if is_six else host}:{listener.getsockname()[1]}/",
            file=sys.stderr,
            flush=True,
        )
        uvicorn.Server(config).run([listener])
