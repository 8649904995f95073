"""Opens a map file, and tells its compression and format by content, never by name."""

import bz2
import codecs
import contextlib
import gzip
import lzma
import os
import re
import zlib
from collections.abc import Iterator
from typing import IO, Any

from navcore._errors import InputError
from navcore._text import marked_encoding

PBF, XML, JSON, O5M, DIMACS = "OSM PBF", "OSM XML", "OSM JSON", "o5m", "DIMACS"
_BLOCK = 1 << 22
_OTHER_FORMATS = (
    (rb".{16}\xde\xc0\xef\xbe", "it is a pack already, not a map"),
    (rb"\x28\xb5\x2f\xfd", "it is compressed with zstd; unpack it first"),
    (rb"SQLite format", "it is an SQLite database, not an OSM or DIMACS map"),
    (rb"version https://git-lfs", "it is a Git LFS pointer; fetch the file itself"),
)


class Source:
    """An unpacked stream that knows how much of its file has been read."""

    def __init__(self, path: str, raw: IO[bytes], stream: Any) -> None:
        self.path, self._raw = path, raw
        self.stream: IO[bytes] = stream
        self._size = max(1, os.fstat(raw.fileno()).st_size)
        self.head = self.stream.read(1 << 16)
        self.stream.seek(0)

    def share_read(self) -> float:
        return self._raw.tell() / self._size

    def blocks(self, encoding: str | None) -> Iterator[bytes]:
        """The content, turned into UTF-8 if an encoding is given."""
        decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        while block := self.stream.read(_BLOCK):
            yield decoder.decode(block).encode() if decoder else block

    def format(self) -> str:
        if not self.head:
            raise InputError(f"{self.path}: it is empty")
        if re.match(rb"\0\0..\x0a.OSM(Header|Data)", self.head, re.DOTALL):
            return PBF
        if re.match(rb"\xff\xe0\x04o5[mc]2", self.head):
            return O5M
        for pattern, cause in _OTHER_FORMATS:
            if re.match(pattern, self.head, re.DOTALL):
                raise InputError(f"{self.path}: {cause}")
        text = self.head.decode(marked_encoding(self.head) or "latin-1", errors="replace").lstrip()
        if text.startswith("<"):
            return XML
        if text.startswith(("{", "[")):
            return JSON
        if re.match(r"[cpav#%](\s|$)", text, re.IGNORECASE) or re.search(
            r"(?im)^[^\S\n]*p\s+(sp|aux)\s", text
        ):
            return DIMACS
        raise InputError(f"{self.path}: it is not an OSM file (PBF, XML, JSON or o5m), nor DIMACS")


def _unpacked(path: str, raw: IO[bytes]) -> Any:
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
def opened(path: str) -> Iterator[Source]:
    """Any fault of the file that shows while it is open becomes an InputError that names it."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"{path}: it is not a file")
        with open(path, "rb") as raw:
            yield Source(path, raw, _unpacked(path, raw))
    except EOFError:
        raise InputError(f"{path}: it is truncated; download it again") from None
    except (zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path}: its compressed data is damaged ({error})") from None
    except UnicodeError as error:
        raise InputError(f"{path}: its text is not in the encoding it claims ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or f'it is damaged ({error})'}") from None


def format_of(path: str) -> str:
    with opened(path) as source:
        return source.format()
