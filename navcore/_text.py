"""Text files and paths as people really give them."""

import codecs
import os

from navcore._errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
MAX_TEXT_BYTES = 1 << 30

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


def read_text(path: str, limit: int = MAX_TEXT_BYTES) -> str:
    """A file's text with plain line ends. What is not Unicode is taken as Windows-1252."""
    try:
        with open(path, "rb") as file:
            data = b"" if os.fstat(file.fileno()).st_size > limit else file.read(limit + 1)
            if file.read(1):
                raise InputError(f"{path}: it is larger than the limit of {limit:,} bytes")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    encoding = marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path}: it is not valid {encoding} text") from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text or data.startswith(b"PK\3\4"):
        raise InputError(f"{path}: it is not a text file; save a workbook as CSV first")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def suggestion(word: str, known: list[str]) -> str:
    """The end of a message about a misspelt word."""
    from difflib import get_close_matches

    close = get_close_matches(word.lower(), known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"
