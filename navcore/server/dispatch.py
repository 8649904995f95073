"""Sends each request to what answers it, and turns errors into replies. It knows no socket."""

import re

from navcore import InputError, NoRoute, PackError, SearchLimit
from navcore.server import nominatim
from navcore.server.messages import BodyLimit, HttpRequest, Refusal, Reply, as_json, compressed
from navcore.server.osrm import services
from navcore.server.page import parts
from navcore.server.served import Served
from navcore.server.settings import Limits

METHODS = "GET, HEAD, POST, OPTIONS"
_CODES = {InputError: "InvalidValue", NoRoute: "NoRoute", SearchLimit: "TooBig"}
_GEOCODING = {
    f"/{answer.__name__}{ending}": answer
    for answer in (nominatim.search, nominatim.reverse)
    for ending in ("", "/", ".php")
}
_LONGEST_QUICK = 400  # characters
_CHEAP_OPTIONS = re.compile(
    r"(?:(?:(?:overview|geometries|steps|annotations|hints|generate_hints|skip_waypoints|"
    r"continue_straight|language|units)=[^&]*|alternatives=false)(?:&|$))*"
)


def _is_of_the_page(path: str) -> bool:
    return path == "/" or path.startswith("/page/")


def body_limit(limits: Limits, path: str) -> BodyLimit:
    if _is_of_the_page(path):
        return parts.body_limit(path)
    return services.body_limit(limits, path)


def is_quick(served: Served, asked: HttpRequest) -> bool:
    """Whether it is so likely to be done at once that a thread would cost more than the work."""
    query = asked.query or ""
    if asked.path.startswith(("/route/v1/", "/nearest/v1/")) and not asked.body:
        is_small = served.routes_quickly and len(asked.path) + len(query) < _LONGEST_QUICK
        return is_small and _CHEAP_OPTIONS.fullmatch(query) is not None
    return asked.path == "/health" or asked.method == "OPTIONS"


def _preflight(asked: HttpRequest) -> Reply:
    wanted = asked.headers.get(b"access-control-request-headers", b"").decode("latin-1")
    names = ", ".join(re.findall(r"[A-Za-z0-9_-]+", wanted)[:32]) or "Content-Type"
    headers = {
        "access-control-allow-methods": METHODS,
        "access-control-allow-headers": names,
        "access-control-allow-private-network": "true",  # other origins have been refused by now
        "access-control-max-age": "86400",
    }
    return Reply(b"", status=204, headers=headers)


def _reply(served: Served, asked: HttpRequest) -> Reply:
    path = asked.path
    if asked.method == "OPTIONS":
        return _preflight(asked)
    if asked.method not in ("GET", "HEAD", "POST"):
        refusal = Refusal("InvalidMethod", f"The method must be one of {METHODS}", 405)
        return refusal.reply.with_headers({"allow": METHODS})
    if path == "/health":
        return as_json({"code": "Ok", "pack": served.version, "profiles": served.profiles})
    if path in _GEOCODING:
        return as_json(_GEOCODING[path](served, asked.options))
    if _is_of_the_page(path):
        return parts.answer(served, asked)
    return services.answer(served, asked)


def answer(served: Served, asked: HttpRequest) -> Reply:
    try:
        reply = _reply(served, asked)
    except Refusal as refusal:
        return refusal.reply
    except PackError as error:
        return Refusal("InternalError", served.without_path(error), 500).reply
    except (InputError, NoRoute, SearchLimit) as error:
        return Refusal(_CODES[type(error)], served.without_path(error)).reply
    return compressed(reply) if asked.takes_gzip else reply
