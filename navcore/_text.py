"""Text files and paths as people really give them."""

import codecs
import io
import os
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from navcore._errors import InputError
from navcore._lazy import importing

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
MAX_TEXT_BYTES = 1 << 30
DOS_END_MARK = "\x1a"
_BLOCK_BYTES = 1 << 16
_SPOOL_BYTES = 1 << 20  # a longer copy goes to disk

PathLike = str | os.PathLike[str]


def as_path(value: object, role: str) -> str:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{role} must be a path, not {type(value).__name__}")
    path = os.fsdecode(value)
    if not path or "\0" in path:
        raise InputError(f"{role} must be a path, not {path!r}")
    return path


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes give away: by a mark, or by UTF-16's zeros."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 4 and all(head[0:4:2]) and not any(head[1:4:2]):
        return "utf-16-le"
    if len(head) >= 4 and all(head[1:4:2]) and not any(head[0:4:2]):
        return "utf-16-be"
    return None


def _blocks(name: str, file: IO[Any], limit: int) -> Iterator[bytes]:
    size = 0
    while block := file.read(_BLOCK_BYTES):
        data = block.encode(errors="replace") if isinstance(block, str) else block
        size += len(data)
        if size > limit:
            raise _too_large(name, limit)
        yield data


def _too_large(name: str, limit: int) -> InputError:
    return InputError(f"{name}: it is larger than the limit of {limit:,} bytes")


def _check_text(name: str, file: IO[bytes], encoding: str, limit: int, errors: str) -> None:
    file.seek(0)
    for text in codecs.iterdecode(_blocks(name, file, limit), encoding, errors):
        if "\0" in text:
            raise _not_text(name)


def _not_text(name: str) -> InputError:
    return InputError(f"{name}: it is not a text file; save a workbook as CSV first")


def _encoding(name: str, file: IO[bytes], limit: int) -> str:
    """Reads the whole file, as its last byte may be the first that is not UTF-8."""
    file.seek(0)
    head = file.read(4)
    if head == b"PK\3\4":
        raise _not_text(name)
    marked = marked_encoding(head)
    try:
        _check_text(name, file, marked or "utf-8", limit, "strict")
    except UnicodeDecodeError:
        if marked:
            raise InputError(f"{name}: it is not valid {marked} text") from None
        _check_text(name, file, "cp1252", limit, "replace")
        return "cp1252"
    return marked or "utf-8"


def _rewindable(name: str, source: str | IO[Any], limit: int, held: ExitStack) -> IO[bytes]:
    """A file on disk itself, or a copy of what a pipe or a caller's open file has left."""
    if isinstance(source, str):
        source = held.enter_context(open(source, "rb"))  # noqa: SIM115
        if os.fstat(source.fileno()).st_size > limit:
            raise _too_large(name, limit)
        if source.seekable():
            return source
    with importing:
        from tempfile import SpooledTemporaryFile

    copy = held.enter_context(SpooledTemporaryFile(_SPOOL_BYTES))  # noqa: SIM115
    for block in _blocks(name, source, limit):
        copy.write(block)
    return copy


@contextmanager
def opened_text(name: str, source: str | IO[Any], limit: int = MAX_TEXT_BYTES) -> Iterator[IO[str]]:
    """A path or an open file, as text with plain line ends that can be read more than once.

    What is not Unicode is taken as Windows-1252.
    """
    with ExitStack() as held:
        try:
            file = _rewindable(name, source, limit, held)
            encoding = _encoding(name, file, limit)
            file.seek(0)
        except (OSError, ValueError, EOFError, zlib.error) as error:  # a caller's may be gzipped
            cause = getattr(error, "strerror", None) or f"it cannot be read ({error})"
            raise InputError(f"{name}: {cause}") from None
        yield held.enter_context(io.TextIOWrapper(file, encoding, errors="replace"))


def read_text(path: str, limit: int = MAX_TEXT_BYTES) -> str:
    with opened_text(path, path, limit) as file:
        return file.read().rstrip(DOS_END_MARK)


def printable(text: str) -> str:
    """Text without the characters that steer a terminal, or that XML forbids."""
    return text if text.isprintable() else "".join(" " if _steers(char) else char for char in text)


def _steers(char: str) -> bool:
    return (
        char < " "
        or "\x7f" <= char <= "\x9f"
        or "\u2028" <= char <= "\u202e"  # line breaks, and overrides of the writing direction
        or "\u2066" <= char <= "\u2069"
        or "\ud800" <= char <= "\udfff"
        or char in "\ufffe\uffff"
    )


def suggestion(word: str, known: list[str]) -> str:
    """The end of a message about a misspelt word."""
    with importing:
        from difflib import get_close_matches

    close = get_close_matches(word.lower(), known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"


def language_code(role: str, value: object) -> str:
    """As OpenStreetMap spells it: de, pt-BR, zh-Hant. A locale such as de_AT.UTF-8 will do."""
    text = value.strip().partition(".")[0] if isinstance(value, str) else ""
    first, *rest = text.replace("_", "-").lower().split("-")
    if not (
        2 <= len(first) <= 3 and first.isalpha() and text.isascii() and all(map(str.isalnum, rest))
    ):
        raise InputError(f"{role} must be a code such as de or en-GB, not {value!r:.80}")
    return "-".join([first, *(one.upper() if len(one) == 2 else one.title() for one in rest)])
