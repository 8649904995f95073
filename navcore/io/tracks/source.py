"""The bytes of a track: from a file or a live stream, and out of gzip or zip."""

import codecs
import io
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from navcore.common.lazy import importing
from navcore.common.text import marked_encoding
from navcore.common.threads import stop_if_abandoned
from navcore.errors import InputError

MOST_BYTES = 1 << 30
MOST_EXPANSION = 200  # real tracks shrink to between a 5th and a 40th
ANY_EXPANSION_BYTES = 1 << 20
PAUSE_S = 1.0  # without a byte from a live stream
_BLOCK_BYTES = 1 << 16
_SPOOL_BYTES = 1 << 20  # a longer copy goes to disk
_TRACK_SUFFIXES = (".kml", ".gpx", ".tcx", ".fit", ".nmea", ".geojson", ".csv")


def _is_pipe(stream: object) -> bool:
    """Whether a live stream reads straight from a descriptor on which the system can wait."""
    return sys.platform != "win32" and isinstance(getattr(stream, "raw", stream), io.FileIO)


def _is_unread_text_pipe(stream: io.TextIOWrapper) -> bool:
    """Whether a text stream's bytes may be read in its place, as it holds none of them back."""
    if not _is_pipe(stream.buffer):
        return False
    try:
        stream.reconfigure(encoding=stream.encoding, errors=stream.errors)
    except io.UnsupportedOperation:  # which it is after a read
        return False
    return True


class TrackSource:
    """An open stream whose beginning can be looked at before it is read.

    Reads return what has come and wait for no more, so that a receiver is followed live. `gone`
    is for a port or a socket, which should never end: it is the error's cause if it does.
    """

    def __init__(self, name: str, stream: IO[Any], encoding: str | None, gone: str = "") -> None:
        self.name = name
        self.head = b""
        self.is_live = bool(gone) or not getattr(stream, "seekable", bool)()
        self.packed_bytes: int | None = None  # its size in the gzip or zip that it comes from
        self.encoding = encoding
        self.waited_s = 0.0  # for a live stream's bytes, in all
        self._gone = gone
        if self.is_live and isinstance(stream, io.TextIOWrapper) and _is_unread_text_pipe(stream):
            self.encoding = stream.encoding
            stream = stream.buffer
        self._waits_on = stream if gone or (self.is_live and _is_pipe(stream)) else None
        self._read: Callable[[int], Any]
        if isinstance(stream, io.TextIOBase):
            self.encoding = "utf-8"
            self._read = stream.readline if self.is_live else stream.read
        else:
            self._read = getattr(stream, "read1", stream.read)

    def _block(self) -> bytes:
        stop_if_abandoned()
        with naming_errors(self.name):
            try:
                block: str | bytes | None = self._read(_BLOCK_BYTES)
            except OSError as error:
                if not self._gone:
                    raise
                raise InputError(f"{self.name}: {self._gone} ({error.strerror or error})") from None
        if self._gone and not block:
            raise InputError(f"{self.name}: {self._gone}")
        return block.encode(errors="replace") if isinstance(block, str) else block or b""

    def wait(self, seconds: float) -> bool:
        """Wait for bytes, and say whether a read would now return. True if that cannot be told."""
        if self._waits_on is None:
            return True
        with importing:
            import selectors

        stop_if_abandoned()
        began = time.monotonic()
        # Elsewhere, only select works on serial ports.
        kind = selectors.PollSelector if sys.platform == "linux" else selectors.SelectSelector
        with naming_errors(self.name), kind() as selector:
            selector.register(self._waits_on, selectors.EVENT_READ)
            is_ready = bool(selector.select(seconds))
        self.waited_s += time.monotonic() - began
        return is_ready

    def extend_head(self) -> bool:
        """Look further ahead. False at the end of the stream, or once the head is a block long."""
        block = self._block() if len(self.head) < _BLOCK_BYTES else b""
        self.head += block
        return bool(block)

    def _codec(self) -> str:
        return marked_encoding(self.head) or self.encoding or "utf-8"

    def head_text(self) -> str:
        return self.head.decode(self._codec(), "replace").lstrip()

    def blocks(self) -> Iterator[bytes]:
        """All of it, from the start. It can be read only once."""
        yield self.head
        yield from iter(self._block, b"")

    def texts(self) -> Iterator[str]:
        """The blocks as text, for XML.

        All that is read from that is ASCII, so a name in another encoding does no harm.
        """
        with naming_errors(self.name):
            yield from codecs.iterdecode(self.blocks(), self._codec(), "replace")

    def texts_and_pauses(self) -> Iterator[str | None]:
        """The blocks as text, and None for each `PAUSE_S` in which a live stream gives nothing."""
        for text in self.texts():
            yield text
            while not self.wait(PAUSE_S):
                yield None

    def copy(self, held: ExitStack, limit: int, what: str) -> IO[bytes]:
        """All of it in a file that can be rewound. `what` it is goes into the refusal."""
        with importing:
            from tempfile import SpooledTemporaryFile

        refusal = f"{self.name}: it is larger than the limit of {limit >> 20:,} MiB for {what}"
        if self.packed_bytes is not None:
            expanded = max(ANY_EXPANSION_BYTES, MOST_EXPANSION * self.packed_bytes)
            if expanded < limit:
                limit = expanded
                refusal = (
                    f"{self.name}: it unpacks to more than the limit of {MOST_EXPANSION} times "
                    "its size; if it is a track, unpack it first"
                )
        file = held.enter_context(SpooledTemporaryFile(_SPOOL_BYTES))  # noqa: SIM115
        with naming_errors(self.name):
            for block in self.blocks():
                if file.tell() + len(block) > limit:
                    raise InputError(refusal)
                file.write(block)
            file.seek(0)
        return file


@contextmanager
def naming_errors(name: str) -> Iterator[None]:
    """Turn a failure to read into an InputError that names the source."""
    with importing:
        from zipfile import BadZipFile

    try:
        yield
    except InputError:
        raise
    except EOFError:
        raise InputError(f"{name}: it is cut short") from None
    except (OSError, ValueError, NotImplementedError, zlib.error, BadZipFile) as error:
        cause = getattr(error, "strerror", None) or f"it cannot be read ({error!s:.200})"
        raise InputError(f"{name}: {cause}") from None


def _zipped_track(name: str, file: IO[bytes], held: ExitStack) -> IO[bytes]:
    """The main document of a KMZ, or the only track in any other zip."""
    with importing:
        import zipfile

    archive = held.enter_context(zipfile.ZipFile(file))
    members = [
        member
        for member in archive.infolist()
        if member.filename.lower().endswith(_TRACK_SUFFIXES)
        and not member.filename.startswith("__MACOSX/")
    ]
    members = [member for member in members if member.filename == "doc.kml"] or members
    if len(members) != 1:
        raise InputError(
            f"{name}: it is a zip with {len(members):,} track files, not one; "
            "unpack it, or if it is a workbook, save it as CSV"
        )
    member = members[0]
    # The other methods unpack a whole block at once, however large that turns out.
    is_bounded = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    is_encrypted = member.flag_bits & 1
    if is_encrypted or not is_bounded:
        raise InputError(f"{name}: it is encrypted, or not packed by Deflate; unpack it first")
    return held.enter_context(archive.open(member))


def opened_source(
    name: str, given: str | IO[Any], encoding: str | None, held: ExitStack
) -> TrackSource:
    """A path or a stream; or what it holds, if it is gzip or zip. `held` closes what is opened."""
    with naming_errors(name):
        if isinstance(given, str):
            given = held.enter_context(open(given, "rb"))  # noqa: SIM115
        source = TrackSource(name, given, encoding)
        while len(source.head) < 4 and source.extend_head():
            pass
        if not source.head.startswith((b"\x1f\x8b", b"PK\3\4")):
            return source
        file = source.copy(held, MOST_BYTES, "a track")
        size = file.seek(0, io.SEEK_END)
        file.seek(0)
        if source.head.startswith(b"PK"):
            content: Any = _zipped_track(name, file, held)
        else:
            with importing:
                from gzip import GzipFile

            content = held.enter_context(GzipFile(mode="rb", fileobj=file))
        unpacked = TrackSource(name, content, encoding)
        unpacked.packed_bytes = size
        return unpacked
