"""Opens a map file, and tells its compression and format by content, never by name."""

import bz2
import contextlib
import gzip
import lzma
import os
import re
import zlib
from collections.abc import Iterator
from typing import IO, Any

from navcore.common.text import decoded
from navcore.errors import InputError

PBF = "OSM PBF"
XML = "OSM XML"
JSON = "OSM JSON"
O5M = "o5m"
DIMACS = "DIMACS"
BLOCK = 1 << 20
# Real maps unpack to at most about 30 times their size.
MAX_UNPACKING = 250
SPARE_BYTES = 1 << 23
_TRIED_BYTES = 1 << 26  # a file that may hold no more than this is measured before it is parsed
_BYTE_ORDER_MARKS = b"\xef\xbb\xbf\xfe\xff"
_OTHER_FORMATS = (
    (rb".{16}\xde\xc0\xef\xbe", "it is a pack already, not a map"),
    (rb"\x28\xb5\x2f\xfd", "it is compressed with zstd; unpack it first"),
    (rb"SQLite format", "it is an SQLite database, not an OSM or DIMACS map"),
    (rb"version https://git-lfs", "it is a Git LFS pointer; fetch the file itself"),
)


class SourceFile:
    """An unpacked stream that knows how much of its file has been read."""

    def __init__(self, path: str, raw: IO[bytes], stream: Any) -> None:
        self.path = path
        self._raw = raw
        self.stream: IO[bytes] = stream
        self._size = max(1, os.fstat(raw.fileno()).st_size)
        self._most_bytes = SPARE_BYTES + MAX_UNPACKING * self._size
        self.head = self.stream.read(1 << 16)
        if stream is not raw and self._most_bytes <= _TRIED_BYTES:
            self.stream.seek(self._most_bytes + 1)  # it stops at the end of the data
            self._check_unpacked_size()
        self.stream.seek(0)

    def _check_unpacked_size(self) -> None:
        if self.stream.tell() > self._most_bytes:
            raise InputError(
                f"{self.path}: it unpacks to more than the limit of {MAX_UNPACKING} times its "
                "size, which no map does"
            )

    def share_read(self) -> float:
        """The share of the file that has been read.

        Readers ask after each block, so this is also where too much data is noticed.
        """
        self._check_unpacked_size()
        return self._raw.tell() / self._size

    @contextlib.contextmanager
    def text(self) -> Iterator[IO[str]]:
        """The content as UTF-8, or as UTF-16 with a byte order mark."""
        if b"\0" in self.head[:2]:
            raise InputError(f"{self.path}: it is not UTF-8 text; save it as UTF-8")
        with decoded(self.path, self.stream, has_option=False) as text:
            yield text

    def format(self) -> str:
        """PBF, XML, JSON, O5M or DIMACS. Any other content is refused, by name if it is known."""
        if not self.head:
            raise InputError(f"{self.path}: it is empty")
        if re.match(rb"\0\0..\x0a.OSM(Header|Data)", self.head, re.DOTALL):
            return PBF
        if re.match(rb"\xff\xe0\x04o5[mc]2", self.head):
            return O5M
        for pattern, cause in _OTHER_FORMATS:
            if re.match(pattern, self.head, re.DOTALL):
                raise InputError(f"{self.path}: {cause}")
        # Without a byte order mark and zeros, ASCII looks the same in UTF-8 and in UTF-16.
        text = self.head.translate(None, b"\0").lstrip(_BYTE_ORDER_MARKS).lstrip()
        if text.startswith(b"<"):
            return XML
        if text.startswith((b"{", b"[")):
            return JSON
        if re.match(rb"[cpav#%](\s|$)", text, re.IGNORECASE) or re.search(
            rb"(?im)^[^\S\n]*p\s+(sp|aux)\s", text
        ):
            return DIMACS
        raise InputError(f"{self.path}: it is not an OSM file (PBF, XML, JSON or o5m), nor DIMACS")


def _unpacked(path: str, raw: IO[bytes]) -> Any:
    """A stream of the file's content, unpacked if it is gzip, bzip2 or xz."""
    magic = raw.read(6)
    raw.seek(0)
    if magic.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=raw)
    if magic.startswith(b"BZh"):
        return bz2.BZ2File(raw)
    if magic == b"\xfd7zXZ\0":
        return lzma.LZMAFile(raw)
    if magic.startswith(b"PK\3\4"):
        raise InputError(f"{path}: it is a zip archive; unzip it first")
    return raw


@contextlib.contextmanager
def opened(path: str) -> Iterator[SourceFile]:
    """Open a map file. Any fault that shows while it is open becomes an InputError that
    names it.
    """
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"{path}: it is not a file")
        with open(path, "rb") as raw:
            yield SourceFile(path, raw, _unpacked(path, raw))
    except EOFError:
        raise InputError(f"{path}: it is truncated; download it again") from None
    except (zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path}: its compressed data is damaged ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or f'it is damaged ({error})'}") from None


def format_of(path: str) -> str:
    """A map file's format, by its content."""
    with opened(path) as source:
        return source.format()
