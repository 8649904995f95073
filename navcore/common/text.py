"""Reads text files and paths as people really give them, and makes text safe to print."""

import codecs
import io
import os
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, cast

from navcore.common.lazy import importing
from navcore.errors import InputError

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOK_MARKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods; .xls
MAX_TEXT_BYTES = 1 << 30
DOS_END_MARK = "\x1a"
_BLOCK_BYTES = 1 << 16
_SPOOL_BYTES = 1 << 20  # a longer copy goes to disk

PathLike = str | os.PathLike[str]


def as_path(value: object, role: str) -> str:
    """A caller's path as text. `role` names the argument in an error."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{role} must be a path, not {type(value).__name__}")
    path = os.fsdecode(value)
    if not path or "\0" in path:
        raise InputError(f"{role} must be a path, not {path!r}")
    return path


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte order mark at a file's start declares."""
    return next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None)


def _blocks(name: str, file: IO[Any], limit: int) -> Iterator[bytes]:
    """A file's bytes in blocks, up to a limit. Text is encoded as UTF-8."""
    size = 0
    while block := file.read(_BLOCK_BYTES):
        data = block.encode(errors="replace") if isinstance(block, str) else block
        size += len(data)
        if size > limit:
            raise _too_large(name, limit)
        yield data


def _too_large(name: str, limit: int) -> InputError:
    return InputError(f"{name}: it is larger than the limit of {limit:,} bytes")


def checked_encoding(encoding: object) -> str:
    """Python's name for a text encoding, such as cp1250 for Windows-1250."""
    try:
        name = codecs.lookup(str(encoding)).name
        "a".encode(name)  # base64 and zip are codecs too
    except (LookupError, ValueError):
        raise InputError(
            f"the encoding {encoding!r:.80} is not known; give --encoding (encoding= in Python) "
            "a name such as windows-1252"
        ) from None
    return name


def _encoding_error(place: str, encoding: str | None, has_option: bool) -> InputError:
    if not has_option:
        return InputError(f"{place}: it is not {encoding or 'UTF-8'} text; save it as UTF-8")
    return InputError(
        f"{place}: it is not {encoding or 'UTF-8'} text; save it as UTF-8, or name its encoding "
        "with --encoding (encoding= in Python), such as windows-1252 or windows-1250"
    )


def _place_of(name: str, file: IO[bytes], error: UnicodeError) -> str:
    """The file's name, with the line that could not be decoded if the file can be read again."""
    if not (isinstance(error, UnicodeDecodeError) and file.seekable()):
        return name
    left = file.tell() - len(error.object) + error.start
    file.seek(0)
    line = 1
    while left > 0 and (block := file.read(min(left, _BLOCK_BYTES))):
        line += block.count(b"\n") or block.count(b"\r")
        left -= len(block)
    return f"{name}, line {line}"


@contextmanager
def decoded(
    name: str, file: IO[bytes], encoding: str | None = None, *, has_option: bool = True
) -> Iterator[IO[str]]:
    """A binary stream as text: in `encoding`, or else UTF-8 or UTF-16 with a byte order mark.

    It decodes as the text is read, so it suits live streams. Other bytes raise an InputError
    out of the `with` block. The stream stays open. The error offers `--encoding` if the caller
    `has_option`.
    """
    buffered: Any = file if hasattr(file, "peek") else io.BufferedReader(cast(Any, file))
    codec = checked_encoding("utf-8" if encoding is None else encoding)
    if codec == "utf-8":
        codec = marked_encoding(buffered.peek(2)) or "utf-8-sig"
    text = io.TextIOWrapper(buffered, codec)
    try:
        yield text
    except UnicodeError as error:
        expected = "UTF-16" if codec == "utf-16" else encoding
        raise _encoding_error(_place_of(name, buffered, error), expected, has_option) from None
    finally:
        if not text.closed:
            text.detach()
            if buffered is not file:
                buffered.detach()


def _check_text(name: str, file: IO[bytes], encoding: str | None) -> None:
    """Decode a whole file, so that no work is done on one whose last line cannot be read."""
    file.seek(0)
    if file.read(4) in _WORKBOOK_MARKS:
        raise InputError(f"{name}: it is not a text file; save a workbook as CSV first")
    file.seek(0)
    with decoded(name, file, encoding) as text:
        while block := text.read(_BLOCK_BYTES):
            if "\0" in block:
                raise InputError(
                    f"{name}: it is not a text file; if it is UTF-16 without a byte order mark, "
                    "give --encoding utf-16-le (encoding= in Python)"
                )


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
def opened_text(
    name: str, source: str | IO[Any], limit: int = MAX_TEXT_BYTES, encoding: str | None = None
) -> Iterator[IO[str]]:
    """A path or an open file, as text with plain line ends that can be read more than once.

    `encoding` is for a file that is not Unicode. One option serves all the files of a command,
    and must not garble those of them that are UTF-8.
    """
    if encoding is not None:
        checked_encoding(encoding)
    with ExitStack() as held:
        try:
            file = _rewindable(name, source, limit, held)
            try:
                _check_text(name, file, None)
                encoding = None
            except InputError:
                if encoding is None:
                    raise
                _check_text(name, file, encoding)
            file.seek(0)
        except (OSError, ValueError, EOFError, zlib.error) as error:  # a caller's may be gzipped
            cause = getattr(error, "strerror", None) or f"it cannot be read ({error})"
            raise InputError(f"{name}: {cause}") from None
        yield held.enter_context(decoded(name, file, encoding))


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
    """A language as OpenStreetMap spells it: de, pt-BR, zh-Hant. It takes de_AT.UTF-8 too."""
    text = value.strip().partition(".")[0] if isinstance(value, str) else ""
    first, *rest = text.replace("_", "-").lower().split("-")
    if not (
        2 <= len(first) <= 3 and first.isalpha() and text.isascii() and all(map(str.isalnum, rest))
    ):
        raise InputError(f"{role} must be a code such as de or en-GB, not {value!r:.80}")
    return "-".join([first, *(part.upper() if len(part) == 2 else part.title() for part in rest)])
