"""Where results go: standard output, a pipe or device, or a file that is replaced once whole."""

import contextlib
import os
import sys
from collections.abc import Collection, Iterator
from typing import BinaryIO

from navcore.cli.terminal import printable_lines
from navcore.common.file_kinds import check_result_path
from navcore.common.files import remove_litter, replacing
from navcore.common.progress import Progress, Tick, showing_progress
from navcore.errors import InputError

# Suffixes that promise a format. One that a command cannot write is refused.
_FORMAT_SUFFIXES = {
    *"csv tsv xls xlsx ods parquet json geojson jsonl xml html pb".split(),
    *"gpx kml kmz tcx fit nmea shp gpkg zip gz".split(),
}


def _path(output: str | None) -> str | None:
    """The file that `-o` names, or None for standard output."""
    return None if output == "-" else output


def check(output: str | None, *inputs: str | None) -> None:
    """Refuse an output that would replace one of the inputs, a pack or a map."""
    if path := _path(output):
        check_result_path(path, [name for name in inputs if name])


def suffix_of(output: str | None) -> str:
    return os.path.splitext(output or "")[1][1:].lower()


def format_named(output: str | None, offered: Collection[str]) -> str | None:
    """The format that an output's suffix names, if any. It must be one of those offered."""
    suffix = suffix_of(output)
    if suffix in offered:
        return suffix
    if suffix in _FORMAT_SUFFIXES:
        raise InputError(
            f"{output}: this command cannot write .{suffix}; it writes {', '.join(offered)}"
        )
    return None


@contextlib.contextmanager
def _binary(output: str | None) -> Iterator[BinaryIO]:
    path = _path(output)
    if path is None:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    is_special = os.path.exists(path) and not os.path.isfile(path)  # such as a pipe
    try:
        with open(path, "wb") if is_special else replacing(path) as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def write_bytes(content: bytes, output: str | None) -> None:
    with _binary(output) as file:
        if file.isatty():
            raise InputError("this format is binary, and would garble a terminal; use -o FILE")
        file.write(content)


class Writer:
    """Writes text as it is, except to a terminal."""

    def __init__(self, file: BinaryIO, is_named: bool) -> None:
        self._file = file
        self.is_terminal = file.isatty()
        self.is_file = is_named and file.seekable() and not self.is_terminal  # and so no pipe

    def write(self, text: str) -> None:
        self.write_bytes((printable_lines(text) if self.is_terminal else text).encode())

    def write_bytes(self, content: bytes) -> None:
        self._file.write(content)
        self._file.flush()


@contextlib.contextmanager
def opened(output: str | None) -> Iterator[Writer]:
    with _binary(output) as file:
        yield Writer(file, is_named=_path(output) is not None)


@contextlib.contextmanager
def streaming(output: str | None, stage: str) -> Iterator[tuple[Writer, Tick]]:
    """The output of a long job, and its progress bar, unless the results would run through that."""
    if path := _path(output):
        remove_litter(beside=path)
    with (
        opened(output) as writer,
        contextlib.nullcontext(Progress()) if writer.is_terminal else showing_progress() as bars,
        bars.stage(stage) as tick,
    ):
        yield writer, tick
