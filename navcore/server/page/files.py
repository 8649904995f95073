"""The map page's own files. Only those that are listed can be asked for."""

import functools
import zlib
from pathlib import Path

from xstatic.pkg import leaflet

from navcore.server.messages import Asked, Reply

_PAGE = Path(__file__).with_name("static")
_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
}
_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'"


@functools.cache
def _files() -> dict[str, Path]:
    return {"/": _PAGE / "index.html"} | {
        f"{prefix}/{path.relative_to(folder).as_posix()}": path
        for prefix, folder in (("/page", _PAGE), ("/page/leaflet", Path(leaflet.BASE_DIR)))
        for path in folder.rglob("*")
        if path.suffix in _TYPES
    }


def answer(asked: Asked) -> Reply | None:
    path = _files().get(asked.path)
    if path is None:
        return None
    content = path.read_bytes()
    tag = f'"{zlib.crc32(content):x}"'
    headers = f"ETag: {tag}\r\nCache-Control: no-cache\r\nContent-Security-Policy: {_POLICY}\r\n"
    if asked.headers.get(b"if-none-match") == tag.encode():
        return Reply(b"", _TYPES[path.suffix], 304, headers)
    return Reply(content, _TYPES[path.suffix], 200, headers)
