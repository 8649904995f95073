"""The ASGI application: it admits a request, receives its body, and has it answered."""

import asyncio
import functools
import time
from collections.abc import Awaitable, Callable, Iterable, Mapping
from typing import Any
from urllib.parse import quote

from navcore import InputError
from navcore.common.text import PathLike, as_path
from navcore.common.threads import checked_threads, thread_count
from navcore.inputs import arguments
from navcore.server import dispatch, scheduler
from navcore.server.access import AllowedClients
from navcore.server.bodies import Budget, ClientLeft, Receive, Upload
from navcore.server.limits import OSRM_LIMITS, Limits
from navcore.server.live_pack import LivePack
from navcore.server.messages import HttpRequest, Refusal, Reply, split_target
from navcore.server.request_log import RequestLog
from navcore.server.scheduler import Job, Scheduler
from navcore.server.settings import Changes, Settings

Scope = Mapping[str, Any]
Send = Callable[[dict[str, Any]], Awaitable[None]]

LARGE_BODY_BYTES = 1 << 18  # reading one is slow, and cannot be given up half way
_STOPPING = Refusal("Unavailable", "The server is stopping", 503).reply
_USUAL_HEADERS = [(b"x-content-type-options", b"nosniff"), (b"vary", b"Origin, Accept-Encoding")]


def _request_of(scope: Scope) -> HttpRequest:
    """The request without its body. Its path begins where the application is mounted."""
    target = scope.get("raw_path") or quote(scope["path"]).encode()
    if scope["query_string"]:
        target += b"?" + scope["query_string"]
    path, query = split_target(target.decode(errors="replace"))
    root = scope.get("root_path", "").rstrip("/")
    headers = dict(scope["headers"])
    scheme = scope.get("scheme", "http")
    return HttpRequest(scope["method"], path.removeprefix(root), query, headers, b"", scheme, root)


def _may_have_body(request: HttpRequest) -> bool:
    headers = request.headers
    return (
        request.method == "POST" or b"content-length" in headers or b"transfer-encoding" in headers
    )


def _head(reply: Reply, reader: str | None) -> dict[str, Any]:
    """The first message of a reply. `reader` is the other origin that may read it, if any."""
    headers = _USUAL_HEADERS.copy()
    if reply.status not in (204, 304):
        headers.append((b"content-type", reply.content_type.encode()))
        headers.append((b"content-length", b"%d" % len(reply.body)))
    if reader:
        headers.append((b"access-control-allow-origin", reader.encode()))
    for name, value in reply.headers.items():
        headers.append((name.encode(), value.encode()))
    return {"type": "http.response.start", "status": reply.status, "headers": headers}


async def _end_when_client_leaves(job: Job, receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
    job.end()


async def _follow_lifespan(receive: Receive, send: Send) -> None:
    """There is nothing to start or stop, as a mounted application is never told of either."""
    for event in ("startup", "shutdown"):
        await receive()
        await send({"type": f"lifespan.{event}.complete"})


class Application:
    """The HTTP APIs and the map page for one pack, as `asgi_app` makes them."""

    def __init__(self, settings: Settings, may_wait_for_pack: bool = False) -> None:
        self._settings = settings
        self._pack = LivePack(settings, may_wait_for_pack)
        self._log = RequestLog(settings.log) if settings.log else None
        self._scheduler = Scheduler(settings.threads or thread_count())
        self._budget = Budget()
        message = f"The request needs more than the time limit of {settings.time_limit_s:g} s"
        self._too_slow = Refusal("TooBig", message).reply

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            await self._exchange(scope, receive, send)
        elif scope["type"] == "lifespan":
            await _follow_lifespan(receive, send)
        else:
            await send({"type": "websocket.close"})

    async def _exchange(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.monotonic()
        request = _request_of(scope)
        upload = Upload(self._budget, receive, request.headers) if _may_have_body(request) else None
        reader = None
        reply: Reply | None = None
        try:
            address = (scope.get("server") or ("",))[0]
            reader = self._settings.access.admit(request.headers, address)
            reply = await self._answer(request, upload, receive)
        except Refusal as refusal:
            reply = refusal.reply
        except ClientLeft:
            pass
        except asyncio.CancelledError:
            reply = _STOPPING
            await send(_head(reply, reader))
            await send({"type": "http.response.body", "body": reply.body})
            raise
        finally:
            if upload:
                upload.release()
            if self._log:
                client = (scope.get("client") or ("-",))[0]
                self._log.add(client, request, reply, time.monotonic() - began)
        if reply is None:
            return
        if upload and upload.is_unfinished:
            await send(_head(reply.with_headers({"connection": "close"}), reader))
            await send({"type": "http.response.body", "body": reply.body, "more_body": True})
            await upload.discard_rest()
            await send({"type": "http.response.body"})
        else:
            await send(_head(reply, reader))
            await send({"type": "http.response.body", "body": reply.body})

    async def _answer(
        self, request: HttpRequest, upload: Upload | None, receive: Receive
    ) -> Reply | None:
        """The reply, or None if the client has left."""
        if upload:
            limit = dispatch.body_limit(self._settings.limits, request.path)
            request = request._replace(body=await upload.read(limit.size))
        served = self._pack.current()
        work = functools.partial(dispatch.answer, served, request)
        if dispatch.is_quick(served, request) and (reply := scheduler.at_once(work)):
            return reply
        job = Job(work)
        is_slow = len(request.body) > LARGE_BODY_BYTES or dispatch.is_slow(request)
        self._scheduler.start(job, is_slow)
        loop = asyncio.get_running_loop()
        timer = loop.call_later(self._settings.time_limit_s, job.end, self._too_slow)
        lookout = asyncio.create_task(_end_when_client_leaves(job, receive))
        try:
            return await job.outcome
        finally:
            job.end()
            timer.cancel()
            lookout.cancel()


def _checked_limits(given: Mapping[str, int] | None, is_strict: bool) -> Limits:
    if not isinstance(given, Mapping | None):
        raise InputError(f"limits must be a dictionary, not {arguments.shown(given)}")
    checked = {}
    for name, value in (given or {}).items():
        if name not in Limits._fields:
            known = ", ".join(Limits._fields)
            raise InputError(f"limits has no {arguments.shown(name)}; it has {known}")
        checked[name] = arguments.whole(f"the limit {name}", value, 1, 10**9)
    return (OSRM_LIMITS if is_strict else Limits())._replace(**checked)


def application_for(
    path: PathLike,
    *,
    allow_origins: Iterable[str],
    allow_hosts: Iterable[str],
    changes: Changes | None,
    strict: bool,
    limits: Mapping[str, int] | None,
    time_limit_s: float,
    memory_limit_mb: float,
    threads: int | None,
) -> Application:
    """`navcore.asgi_app`, which describes the options."""
    if not (changes is None or callable(changes)):
        raise InputError(f"changes must be a function of a Router, not {arguments.shown(changes)}")
    settings = Settings(
        pack=as_path(path, "the pack"),
        changes=changes,
        memory_limit_mb=memory_limit_mb,
        threads=checked_threads(threads),
        is_strict=strict,
        limits=_checked_limits(limits, strict),
        time_limit_s=arguments.number("time_limit_s", time_limit_s, 0.001, 1e6),
        access=AllowedClients(
            arguments.items("allow_origins", allow_origins),
            arguments.items("allow_hosts", allow_hosts),
        ),
    )
    return Application(settings)
