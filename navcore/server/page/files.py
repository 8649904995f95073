"""The page's own files. Only those that are listed can be asked for."""

import functools
import gzip
import zlib
from pathlib import Path

from navcore.server.messages import HttpRequest, Reply

_FOLDER = Path(__file__).with_name("static")
_TYPES = {
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
    "json": "application/json",
}
_POLICY = "default-src 'self'; img-src 'self' data:; worker-src blob:; base-uri 'none'"


@functools.cache
def page_files() -> dict[str, Path]:
    """The files by their URLs. The large ones are kept gzipped."""
    return {"/": _FOLDER / "index.html"} | {
        f"/page/{path.relative_to(_FOLDER).as_posix().removesuffix('.gz')}": path
        for path in _FOLDER.rglob("*.*")
    }


def answer(request: HttpRequest) -> Reply | None:
    """The file that a request names, or None if the page has no such file."""
    path = page_files().get(request.path)
    if path is None:
        return None
    content = path.read_bytes()
    kind = _TYPES.get(path.suffixes[0][1:], "text/plain")
    tag = f'W/"{zlib.crc32(content):x}"'
    headers = {"etag": tag, "cache-control": "no-cache", "content-security-policy": _POLICY}
    if request.headers.get(b"if-none-match") == tag.encode():
        return Reply(b"", kind, 304, headers)
    if path.suffix == ".gz" and request.takes_gzip:
        headers["content-encoding"] = "gzip"
    elif path.suffix == ".gz":
        content = gzip.decompress(content)
    return Reply(content, f"{kind}; charset=utf-8", 200, headers)
