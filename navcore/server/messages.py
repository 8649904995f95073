"""Requests and replies, apart from how they travel."""

import json
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, unquote

Json = dict[str, Any]
JSON_TYPE = "application/json; charset=UTF-8"
_encode = json.JSONEncoder(ensure_ascii=False, check_circular=False, separators=(",", ":")).encode


class Asked(NamedTuple):
    method: str
    path: str  # with its escapes undone
    query: str | None  # as it was sent
    headers: dict[bytes, bytes]  # by their names in lower case
    body: bytes

    @property
    def options(self) -> dict[str, str]:
        return dict(parse_qsl(self.query, keep_blank_values=True)) if self.query else {}


class Reply(NamedTuple):
    body: bytes
    content_type: str = JSON_TYPE
    status: int = 200
    headers: str = ""  # more lines, each with its ending


class Refusal(Exception):
    def __init__(self, code: str, message: str, status: int = 400) -> None:
        super().__init__(message)
        self.code, self.status = code, status

    @property
    def reply(self) -> Reply:
        return as_json({"code": self.code, "message": str(self)})._replace(status=self.status)


def as_json(value: Any) -> Reply:
    return Reply(_encode(value).encode(errors="replace"))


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


def json_of(body: bytes) -> Json:
    try:
        given = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise Refusal("InvalidQuery", f"The body is not valid JSON: {error}") from None
    if not isinstance(given, dict):
        raise Refusal("InvalidQuery", "The body must be a JSON object")
    return given
