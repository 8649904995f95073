"""Requests and replies, apart from how they travel."""

import gzip
import json
import re
import sys
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, quote, unquote

Json = dict[str, Any]
JSON_TYPE = "application/json; charset=UTF-8"
LEAST_COMPRESSED_BYTES = 512  # below it, gzip saves no packet
_TAKES_GZIP = re.compile(rb"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", re.IGNORECASE)
# The options that are sets, each with its separator. If one is repeated, every value counts.
_SETS = {
    "avoid_areas": "|",
    **dict.fromkeys(
        ("avoid_ways", "exclude", "vehicle", "cost_factor", "annotations", "seconds"), ","
    ),
    **dict.fromkeys(("countrycodes", "exclude_place_ids"), ","),
}


class HttpRequest(NamedTuple):
    """A request as it came, before any service has read it."""

    method: str
    path: str  # with its escapes undone
    query: str | None  # as it was sent
    headers: dict[bytes, bytes]  # by their names in lower case
    body: bytes
    scheme: str = "http"
    root: str = ""  # the path at which the application is mounted

    @property
    def base_url(self) -> str:
        """The application's own URL, as the client reached it."""
        host = self.headers.get(b"host", b"localhost").decode("latin-1")
        return f"{self.scheme}://{host}{quote(self.root)}"

    @property
    def options(self) -> dict[str, str]:
        """The options of its query, by name."""
        return merged(parse_qsl(self.query, keep_blank_values=True)) if self.query else {}

    @property
    def takes_gzip(self) -> bool:
        return _TAKES_GZIP.search(self.headers.get(b"accept-encoding", b"")) is not None


class Reply(NamedTuple):
    """A whole response. The names of its headers are in lower case."""

    body: bytes
    content_type: str = JSON_TYPE
    status: int = 200
    headers: Mapping[str, str] = MappingProxyType({})

    def with_headers(self, headers: Mapping[str, str]) -> "Reply":
        return self._replace(headers={**self.headers, **headers})


class Refusal(Exception):
    """An error for the client, with one of OSRM's codes."""

    def __init__(self, code: str, message: str, status: int = 400) -> None:
        super().__init__(message)
        self.code = code
        self.status = status

    @property
    def reply(self) -> Reply:
        message = str(self).encode(errors="replace").decode()  # it may quote half a surrogate pair
        return as_json({"code": self.code, "message": message})._replace(status=self.status)


class BodyLimit(NamedTuple):
    """The most that the body of a request to one service may hold."""

    size: int  # bytes
    values: int = 0  # of JSON. Parsed, each takes up to 30 times the bytes that it was sent in.


if sys.platform == "emscripten":  # for which orjson is not built

    def _encode(value: Any) -> bytes:
        text = json.dumps(value, default=list, separators=(",", ":"))
        if "NaN" in text or "Infinity" in text:
            text = json.dumps(json.loads(text, parse_constant=lambda _: None))
        return text.encode()

else:
    import orjson

    def _encode(value: Any) -> bytes:
        """A value as compact JSON. Arrays become lists, and what is not finite null."""
        return orjson.dumps(value, default=list, option=orjson.OPT_SERIALIZE_NUMPY)


def as_json(value: Any) -> Reply:
    """A reply with status 200 that holds a value as compact JSON."""
    return Reply(_encode(value))


def as_json_in_pieces(members: Json) -> Reply:
    """The same for a large object. Other threads run between the items of its lists."""

    def encoded(value: Any) -> bytes:
        if isinstance(value, list):
            return b"[%s]" % b",".join([_encode(item) for item in value])
        return _encode(value)

    pairs = [b"%s:%s" % (_encode(name), encoded(value)) for name, value in members.items()]
    return Reply(b"{%s}" % b",".join(pairs))


def compressed(reply: Reply) -> Reply:
    """The reply in gzip, if that is worth it."""
    if len(reply.body) < LEAST_COMPRESSED_BYTES or "content-encoding" in reply.headers:
        return reply
    packed = reply._replace(body=gzip.compress(reply.body, compresslevel=1, mtime=0))
    return packed.with_headers({"content-encoding": "gzip"})


def merged(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Options by name. No value of a repeated one is lost: they are joined, or refused."""
    values: dict[str, dict[str, None]] = {}
    for name, value in pairs:
        values.setdefault(name, {})[value] = None
    for name, different in values.items():
        if len(different) > 1 and name not in _SETS:
            raise Refusal("InvalidQuery", f"The option {name[:60]} is given more than once")
    return {name: _SETS.get(name, "").join(different) for name, different in values.items()}


def split_target(target: str) -> tuple[str, str | None]:
    """The path and the query. Clients send a polyline's question marks as they are."""
    if target.startswith(("http://", "https://")):  # as to a proxy
        target = "/" + "".join(target.split("/", 3)[3:])
    path, mark, query = target.partition("?")
    if mark and "/polyline" in path and not (")" in path or "%29" in path):
        end = min((at for at in (target.find(")"), target.find("%29")) if at >= 0), default=0)
        rest, mark, query = target[end:].partition("?")
        path = target[:end] + rest
    return unquote(path), query if mark else None


def _json_object(members: list[tuple[str, Any]]) -> Json:
    found: Json = {}
    for name, value in members:
        if name in found:
            raise Refusal("InvalidQuery", f"The body has {name[:60]} more than once")
        found[name] = value
    return found


def json_of(body: bytes, limit: BodyLimit) -> Json:
    """A body's JSON object. Its values are counted first, as parsing stops every other thread."""
    if body.count(b",") + body.count(b"[") + body.count(b"{") > limit.values:
        message = f"The body has more than {limit.values} values, the limit for this service"
        raise Refusal("TooBig", message)
    try:
        given = json.loads(body, object_pairs_hook=_json_object)
    except (ValueError, RecursionError) as error:
        raise Refusal("InvalidQuery", f"The body is not valid JSON: {error}") from None
    if not isinstance(given, dict):
        raise Refusal("InvalidQuery", "The body must be a JSON object")
    return given
