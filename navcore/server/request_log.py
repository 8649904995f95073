"""The log of `--log`, with a line for each request."""

import logging
import sys
import time
from typing import TextIO
from urllib.parse import quote

from navcore import InputError
from navcore.common.text import printable
from navcore.server.messages import HttpRequest, Reply

LONGEST_TARGET = 2000
CLIENT_LEFT = 499  # nginx's status for it

_log = logging.getLogger("navcore.server")


class RequestLog:
    """A file that is appended to. If writing fails, that is said once and serving goes on."""

    def __init__(self, path: str) -> None:
        """`-` is standard output."""
        self._path = path
        self._file: TextIO | None
        try:
            self._file = sys.stdout if path == "-" else open(path, "a", 1, "ascii")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None

    def add(self, client: str, request: HttpRequest, reply: Reply | None, seconds: float) -> None:
        """Write a request's line. Without a reply, the client has left."""
        if self._file is None:
            return
        target = f"{request.path}?{request.query}" if request.query else request.path
        fields = (
            time.strftime("%Y-%m-%dT%H:%M:%S%z"),
            client,
            request.method,
            quote(target[:LONGEST_TARGET], "/,;:=&?()%@"),
            f"{reply.status} {len(reply.body)}" if reply else f"{CLIENT_LEFT} 0",
            f"{1000 * seconds:.1f}",
        )
        try:
            self._file.write(" ".join(fields) + "\n")
            self._file.flush()
        except OSError as error:
            self._file = None
            path = printable(self._path)
            _log.error("navcore: %s: %s; requests are no longer logged", path, error.strerror)
