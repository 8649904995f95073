"""Reads and writes patches, which turn one pack into another. formats/patch.md specifies them."""

import bisect
import contextlib
import functools
import hashlib
import io
import itertools
import lzma
import os
import shutil
import struct
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Any, BinaryIO, NamedTuple

from navcore.common.file_kinds import PACK, check_replaces_only
from navcore.common.files import open_shared, remove_litter, replacing
from navcore.common.text import PathLike, as_path
from navcore.errors import InputError, PackError
from navcore.format.layout import CHECKSUMS_KEY, aligned
from navcore.pack.opening import open_pack
from navcore.pack.read import Pack
from navcore.pack.renumbering import Renumbering, read_renumbering

MAGIC = b"navpatch"
VERSION = 2

# The kinds of step.
COPY = 0  # bytes of the old pack
ADD = 1  # those, with the step's data added to them
INSERT = 2  # the step's data

MAX_DATA_BYTES = 1 << 20  # of one step

_START = struct.Struct("<8sI")  # the magic and the version
_HEADS = {1: struct.Struct("<8sIQ32sQ32s"), 2: struct.Struct("<8sI32s32sQ32s")}
_ENTRY = struct.Struct("<QQ")  # in a fingerprint: the sizes of a key and of its value
_STEP = struct.Struct("<BqQ")
_DIGEST_BYTES = 32
_DICTIONARY_BYTES = 1 << 23
_RENUMBERED_AT_ONCE = 1 << 16


class PatchStep(NamedTuple):
    """One step of a patch, which gives the next `size` bytes of the new pack."""

    kind: int
    start: int  # in the old pack's values, end to end in the order of their keys
    size: int
    data: bytes = b""


class _Head(NamedTuple):
    """What a patch says of its two packs. Format 1 names them by their files' digests."""

    version: int
    old_name: bytes
    new_name: bytes
    new_size: int
    new_digest: bytes


class _Source:
    """The bytes that steps refer to: some (offset, size) ranges of a file, end to end."""

    def __init__(self, file: BinaryIO, ranges: list[tuple[int, int]]) -> None:
        self._file = file
        self._ranges = ranges
        self._starts = [0, *itertools.accumulate(size for _, size in ranges)]
        self.size = self._starts[-1]
        self.renumbering = Renumbering()

    def pieces(self, start: int, size: int) -> Iterator[bytes]:
        stop = start + size
        while start < stop:
            number = bisect.bisect_right(self._starts, start) - 1
            count = min(stop, self._starts[number + 1]) - start
            offset = self._ranges[number][0]
            first = start - self._starts[number]
            if number in self.renumbering.values:
                count = min(count, _RENUMBERED_AT_ONCE)
                yield self._renumbered(offset, first, count)
            else:
                yield from _pieces(self._file, offset + first, count)
            start += count

    def _renumbered(self, offset: int, first: int, count: int) -> bytes:
        """Some bytes of the value at an offset. They may start and end inside a number."""
        width = self.renumbering.width
        before = first % width
        self._file.seek(offset + first - before)
        data = self._file.read(aligned(before + count, width))
        return self.renumbering.applied(data)[before : before + count]


def value_starts(pack: Pack) -> dict[bytes, int]:
    """Where each of an old pack's values starts, as steps count."""
    keys = sorted(pack.values)
    starts = itertools.accumulate((pack.values[key][1] for key in keys), initial=0)
    return dict(zip(keys, starts, strict=False))


def _strong_fingerprint(pack: Pack, read: Callable[[int, int], Iterable[Any]]) -> bytes:
    """The digest of a pack's keys and values, wherever in the file they lie."""
    digest = hashlib.sha256()
    for key, (offset, size) in sorted(pack.values.items()):
        digest.update(_ENTRY.pack(len(key), size) + key)
        for piece in read(offset, size):
            digest.update(piece)
    return digest.digest()


def _mapped_fingerprint(pack: Pack) -> bytes:
    view = memoryview(pack.data)
    return _strong_fingerprint(pack, lambda offset, size: [view[offset : offset + size]])


def _filters(effort: int = 0) -> list[dict[str, int]]:
    return [{"id": lzma.FILTER_LZMA2, "preset": effort, "dict_size": _DICTIONARY_BYTES}]


def added(left: bytes, right: bytes, sign: int = 1) -> bytes:
    """The sum of two runs of bytes, each read as one number; with `sign=-1`, their difference.

    Offsets that all moved by the same amount then differ by a pattern, which compresses well.
    """
    total = int.from_bytes(left, "little") + sign * int.from_bytes(right, "little")
    return (total & (1 << 8 * len(left)) - 1).to_bytes(len(left), "little")


def write_patch(
    file: BinaryIO,
    old: Pack,
    new: Pack,
    renumbering: Renumbering,
    steps: Iterable[PatchStep],
    effort: int,
) -> None:
    """Write the patch whose steps turn `old` into `new`. `effort` is the LZMA preset."""
    names = [_mapped_fingerprint(pack) for pack in (old, new)]
    packer = lzma.LZMACompressor(lzma.FORMAT_RAW, filters=_filters(effort))
    digest = hashlib.sha256()

    def write(data: bytes) -> None:
        digest.update(data)
        file.write(data)

    write(_HEADS[VERSION].pack(MAGIC, VERSION, *names, new.size, hashlib.sha256(new.data).digest()))
    write(packer.compress(renumbering.encoded()))
    place = 0
    for kind, start, size, data in steps:
        if kind == INSERT:
            move = 0
        else:
            move = start - place
            place = start + size
        write(packer.compress(_STEP.pack(kind, move, size) + data))
    write(packer.flush())
    file.write(digest.digest())


def _pieces(file: BinaryIO, start: int, size: int) -> Iterator[bytes]:
    file.seek(start)
    while size > 0 and (piece := file.read(min(size, MAX_DATA_BYTES))):
        size -= len(piece)
        yield piece


def _digest(file: BinaryIO, size: int) -> bytes:
    digest = hashlib.sha256()
    for piece in _pieces(file, 0, size):
        digest.update(piece)
    return digest.digest()


def _rebuilt(old: _Source, steps: io.BufferedIOBase, size: int) -> Iterator[bytes]:
    """The bytes of the new pack. Raises ValueError or EOFError for a step that cannot be."""
    place = 0
    while size:
        kind, move, count = _STEP.unpack(steps.read(_STEP.size))
        place += move
        most = size if kind == COPY else min(size, MAX_DATA_BYTES)
        if kind > INSERT or not 0 < count <= most:
            raise ValueError
        if kind != INSERT and not 0 <= place <= old.size - count:
            raise ValueError
        if kind == COPY:
            yield from old.pieces(place, count)
        elif len(data := steps.read(count)) < count:
            raise EOFError
        else:
            yield data if kind == INSERT else added(data, b"".join(old.pieces(place, count)))
        if kind != INSERT:
            place += count
        size -= count


@contextlib.contextmanager
def _reading(path: str) -> Iterator[tuple[BinaryIO, int]]:
    """An open file and its size."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path}: it is not a file")
    with contextlib.ExitStack() as stack:
        try:
            file = stack.enter_context(open(path, "rb", opener=open_shared))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror or error}") from None
        yield file, os.fstat(file.fileno()).st_size


def _checked_head(path: str, file: BinaryIO, size: int) -> _Head:
    """A patch's head, once its own digest is right. The file is left at the first step."""
    start = file.read(_START.size)
    if not start.startswith(MAGIC):
        raise InputError(f"{path}: it is not a navcore patch; `navcore diff` makes one")
    end = size - _DIGEST_BYTES
    is_whole = end >= _START.size and _digest(file, end) == file.read()
    version = _START.unpack(start)[1] if is_whole else VERSION
    if version not in _HEADS:
        raise InputError(f"{path}: it has patch format {version}: upgrade navcore")
    if not is_whole or end < _HEADS[version].size:
        raise InputError(f"{path}: it is damaged or truncated; download it again")
    file.seek(0)
    fields = _HEADS[version].unpack(file.read(_HEADS[version].size))
    if version == 1:
        _, _, _, old_digest, new_size, new_digest = fields
        return _Head(version, old_digest, new_digest, new_size, new_digest)
    return _Head(*fields[1:])


def digest_of_result(changes: str) -> bytes:
    """The SHA-256 of the file that a patch gives."""
    with _reading(changes) as (patch, size):
        return _checked_head(changes, patch, size).new_digest


def _named_source(path: str, file: BinaryIO, size: int, version: int) -> tuple[bytes, _Source]:
    """The old pack's name and bytes, as a patch of some format has them."""
    pack = open_pack(path)  # it says so if this is no pack at all
    if version == 1:
        return _digest(file, size), _Source(file, [(0, size)])
    name = _strong_fingerprint(pack, functools.partial(_pieces, file))
    return name, _Source(file, [place for _, place in sorted(pack.values.items())])


def _fill_in_sums(file: BinaryIO) -> None:
    """Give a pack that was just written the checksums of its blocks, which no patch carries."""
    pack = open_pack(file.name)
    if pack.major > 2:
        file.seek(pack.values[CHECKSUMS_KEY][0])
        file.writelines(pack.fresh_sums())
        file.flush()


@contextlib.contextmanager
def _replacing_with_room(output: str, changes: str, size: int) -> Iterator[BinaryIO]:
    free = shutil.disk_usage(os.path.dirname(os.path.realpath(output))).free
    if size > free:
        raise InputError(
            f"{output}: {changes} needs {size / 2**20:,.1f} MB for it, and the disk has "
            f"{free / 2**20:,.1f} MB free"
        )
    with replacing(output) as file:
        yield file


def rebuild(
    old: str, changes: str, new_file: Callable[[int], AbstractContextManager[BinaryIO]]
) -> None:
    """Write the newer pack into the file that `new_file` opens for so many bytes."""
    with _reading(changes) as (patch, patch_size), _reading(old) as (old_file, size):
        version, old_name, new_name, new_size, new_digest = _checked_head(
            changes, patch, patch_size
        )
        name, source = _named_source(old, old_file, size, version)
        if name != old_name:
            if name == new_name:
                raise InputError(f"{changes}: it has been applied to {old} already")
            raise InputError(
                f"{changes}: it was made for another pack than {old}, or that is damaged"
            )
        with (
            lzma.LZMAFile(patch, format=lzma.FORMAT_RAW, filters=_filters()) as steps,
            new_file(new_size) as file,
        ):
            try:
                if version > 1:
                    source.renumbering = read_renumbering(steps.read)
                file.writelines(_rebuilt(source, steps, new_size))
                file.flush()
                _fill_in_sums(file)
                with open(file.name, "rb", opener=open_shared) as written:
                    if _digest(written, new_size) != new_digest:
                        raise ValueError
            except (ValueError, EOFError, struct.error, lzma.LZMAError, PackError):
                raise InputError(
                    f"{changes}: it is damaged: it does not give a whole pack"
                ) from None


def patch(old: PathLike, changes: PathLike, output: PathLike) -> None:
    """Rebuild a newer pack from an older one and the patch that `diff` wrote for the two.

    Args:
        old: The pack that the patch was made from, or a copy of it by LMDB's tools.
        changes: The patch.
        output: Where the newer pack goes. It may be `old` itself, even while a router has that
            open. It is replaced only by a pack that is whole, and byte for byte the newer one.

    Raises:
        InputError: The patch is damaged, was made for another pack or has been applied already;
            or `output` is some other kind of file, or cannot be written.
        PackError: `old` is not a pack.

    Example:
        navcore.patch("map.navpack", "june.navpatch", "map.navpack")
    """
    old = as_path(old, "the old pack")
    changes = as_path(changes, "the patch")
    output = as_path(output, "the output")
    check_replaces_only(PACK, output, [changes])
    remove_litter(beside=output)
    try:
        rebuild(old, changes, functools.partial(_replacing_with_room, output, changes))
    except OSError as error:
        raise InputError(f"{output}: cannot write the pack: {error.strerror or error}") from None
