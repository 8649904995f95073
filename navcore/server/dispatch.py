"""Sends each request to what answers it, and turns errors into replies. It knows no socket."""

import re

from navcore.server import map_tiles, nominatim
from navcore.server.limits import Limits
from navcore.server.messages import BodyLimit, HttpRequest, Refusal, Reply, as_json, compressed
from navcore.server.osrm import services
from navcore.server.page import parts
from navcore.server.served import Served

METHODS = "GET, HEAD, POST, OPTIONS"
_GEOCODING = {
    f"/{answer.__name__}{ending}": answer
    for answer in (nominatim.search, nominatim.reverse)
    for ending in ("", "/", ".php")
}
_QUICK_SERVICES = ("/route/v1/", "/nearest/v1/", "/table/v1/")
_LONGEST_QUICK = 400  # characters
_MOST_QUICK_LEGS = 3  # with steps
_MOST_QUICK_SIDE = 12  # of a table
_MOST_BRIEF_FIXES = 900  # with steps
_CHEAP_OPTIONS = re.compile(
    r"(?:(?:(?:overview|geometries|steps|annotations|hints|generate_hints|skip_waypoints|"
    r"continue_straight|language|units|number|radiuses|sources|destinations)=[^&]*"
    r"|alternatives=false)(?:&|$))*"
)


def _is_of_the_page(path: str) -> bool:
    return path == "/" or path.startswith("/page/")


def body_limit(limits: Limits, path: str) -> BodyLimit:
    """The most that the body of a request to that path may hold."""
    if _is_of_the_page(path):
        return parts.body_limit(path)
    return services.body_limit(limits, path)


def is_quick(served: Served, request: HttpRequest) -> bool:
    """Whether it is so likely to be done at once that a thread would cost more than the work."""
    query = request.query or ""
    if request.path.startswith(_QUICK_SERVICES) and not request.body:
        legs = request.path.count(";")
        if "steps=true" in query and legs > _MOST_QUICK_LEGS:
            return False
        if request.path.startswith("/table") and not 0 < legs < _MOST_QUICK_SIDE:
            return False
        is_small = served.routes_quickly and len(request.path) + len(query) < _LONGEST_QUICK
        return is_small and _CHEAP_OPTIONS.fullmatch(query) is not None
    return request.path == "/health" or request.method == "OPTIONS"


def is_slow(request: HttpRequest) -> bool:
    """Whether it is so likely to take long that a brief try would only be thrown away."""
    has_steps = request.path.startswith("/match/v1/") and "steps=true" in (request.query or "")
    return has_steps and request.path.count(";") >= _MOST_BRIEF_FIXES


def _preflight(request: HttpRequest) -> Reply:
    wanted = request.headers.get(b"access-control-request-headers", b"").decode("latin-1")
    names = ", ".join(re.findall(r"[A-Za-z0-9_-]+", wanted)[:32]) or "Content-Type"
    headers = {
        "access-control-allow-methods": METHODS,
        "access-control-allow-headers": names,
        "access-control-allow-private-network": "true",  # other origins have been refused by now
        "access-control-max-age": "86400",
    }
    return Reply(b"", status=204, headers=headers)


def _reply(served: Served, request: HttpRequest) -> Reply:
    path = request.path
    if request.method == "OPTIONS":
        return _preflight(request)
    if request.method not in ("GET", "HEAD", "POST"):
        refusal = Refusal("InvalidMethod", f"The method must be one of {METHODS}", 405)
        return refusal.reply.with_headers({"allow": METHODS})
    if path == "/health":
        return as_json({"code": "Ok", "pack": served.version, "profiles": served.profiles})
    if path in _GEOCODING:
        return as_json(_GEOCODING[path](served, request.options))
    if path.startswith(map_tiles.PREFIX):
        return map_tiles.answer(served, request)
    if _is_of_the_page(path):
        return parts.answer(served, request)
    return services.answer(served, request)


def answer(served: Served, request: HttpRequest) -> Reply:
    """The reply to any request."""
    reply = served.reply(_reply, request)
    return compressed(reply) if request.takes_gzip else reply
