"""Sends each request to what answers it, and turns errors into replies."""

import re

from navcore import InputError, NoRoute, PackError, SearchLimit
from navcore.server import nominatim
from navcore.server.messages import Asked, Refusal, Reply, as_json
from navcore.server.osrm import services
from navcore.server.page import parts
from navcore.server.served import Served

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


def is_quick(served: Served, asked: Asked) -> bool:
    """Whether it is so likely to be done at once that a thread would cost more than the work."""
    query = asked.query or ""
    if asked.path.startswith(("/route/v1/", "/nearest/v1/")) and not asked.body:
        is_small = served.routes_quickly and len(asked.path) + len(query) < _LONGEST_QUICK
        return is_small and _CHEAP_OPTIONS.fullmatch(query) is not None
    return asked.path == "/health" or asked.method == "OPTIONS"


def _preflight(asked: Asked) -> Reply:
    wanted = asked.headers.get(b"access-control-request-headers", b"").decode("latin-1")
    names = ", ".join(re.findall(r"[A-Za-z0-9_-]+", wanted)[:32]) or "Content-Type"
    allowed = {"Allow-Methods": METHODS, "Allow-Headers": names, "Max-Age": 86400}
    lines = "".join(f"Access-Control-{name}: {value}\r\n" for name, value in allowed.items())
    return Reply(b"", status=204, headers=lines)


def _answer(served: Served, asked: Asked) -> Reply:
    path = asked.path
    if asked.method == "OPTIONS":
        return _preflight(asked)
    if asked.method not in ("GET", "HEAD", "POST"):
        refusal = Refusal("InvalidMethod", f"The method must be one of {METHODS}", 405)
        return refusal.reply._replace(headers=f"Allow: {METHODS}\r\n")
    if path == "/health":
        return as_json({"code": "Ok", "pack": served.version, "profiles": served.profiles})
    if path in _GEOCODING:
        return as_json(_GEOCODING[path](served, asked.options))
    if path == "/" or path.startswith("/page/"):
        return parts.answer(served, asked)
    return services.answer(served, asked)


def answer(served: Served, asked: Asked) -> Reply:
    try:
        return _answer(served, asked)
    except Refusal as refusal:
        return refusal.reply
    except (InputError, NoRoute, SearchLimit, PackError) as error:
        code, message = _CODES.get(type(error)), served.without_path(error)
        return Refusal(code or "InternalError", message, 400 if code else 500).reply
