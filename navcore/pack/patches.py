"""Reads and writes patches, which turn one pack into another. formats/patch.md specifies them."""

import contextlib
import hashlib
import io
import lzma
import os
import shutil
import struct
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

from navcore.common.file_kinds import PACK, check_replaces_only
from navcore.common.files import open_shared, remove_litter, replacing
from navcore.common.text import PathLike, as_path
from navcore.errors import InputError, PackError
from navcore.pack.read import Pack

MAGIC = b"navpatch"
VERSION = 1

# The kinds of step.
COPY = 0  # bytes of the old pack
ADD = 1  # those, with the step's data added to them
INSERT = 2  # the step's data

MAX_DATA_BYTES = 1 << 20  # of one step

_HEAD = struct.Struct("<8sIQ32sQ32s")
_STEP = struct.Struct("<BqQ")
_DIGEST_BYTES = 32
_DICTIONARY_BYTES = 1 << 23


class PatchStep(NamedTuple):
    """One step of a patch, which gives the next `size` bytes of the new pack."""

    kind: int
    start: int  # in the old pack
    size: int
    data: bytes = b""


def _filters(effort: int = 0) -> list[dict[str, int]]:
    return [{"id": lzma.FILTER_LZMA2, "preset": effort, "dict_size": _DICTIONARY_BYTES}]


def added(left: bytes, right: bytes, sign: int = 1) -> bytes:
    """The sum of two runs of bytes, each read as one number; with `sign=-1`, their difference.

    Offsets that all moved by the same amount then differ by a pattern, which compresses well.
    """
    total = int.from_bytes(left, "little") + sign * int.from_bytes(right, "little")
    return (total & (1 << 8 * len(left)) - 1).to_bytes(len(left), "little")


def write_patch(
    file: BinaryIO, old: Pack, new: Pack, steps: Iterable[PatchStep], effort: int
) -> None:
    """Write the patch whose steps turn `old` into `new`. `effort` is the LZMA preset."""
    digests = [hashlib.sha256(pack.data).digest() for pack in (old, new)]
    packer = lzma.LZMACompressor(lzma.FORMAT_RAW, filters=_filters(effort))
    digest = hashlib.sha256()

    def write(data: bytes) -> None:
        digest.update(data)
        file.write(data)

    write(_HEAD.pack(MAGIC, VERSION, old.size, digests[0], new.size, digests[1]))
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


def _rebuilt(old: BinaryIO, old_size: int, steps: io.BufferedIOBase, size: int) -> Iterator[bytes]:
    """The bytes of the new pack. Raises ValueError or EOFError for a step that cannot be."""
    place = 0
    while size:
        kind, move, count = _STEP.unpack(steps.read(_STEP.size))
        place += move
        most = size if kind == COPY else min(size, MAX_DATA_BYTES)
        if kind > INSERT or not 0 < count <= most:
            raise ValueError
        if kind != INSERT and not 0 <= place <= old_size - count:
            raise ValueError
        if kind == COPY:
            yield from _pieces(old, place, count)
        elif len(data := steps.read(count)) < count:
            raise EOFError
        else:
            yield data if kind == INSERT else added(data, b"".join(_pieces(old, place, count)))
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


def _checked_head(path: str, file: BinaryIO, size: int) -> tuple[int, bytes, int, bytes]:
    """The size and digest of the old pack and of the new, once the patch's own digest is right."""
    head = file.read(_HEAD.size)
    if not head.startswith(MAGIC):
        raise InputError(f"{path}: it is not a navcore patch; `navcore diff` makes one")
    end = size - _DIGEST_BYTES
    if end < _HEAD.size or _digest(file, end) != file.read():
        raise InputError(f"{path}: it is damaged or truncated; download it again")
    _, version, old_size, old_digest, new_size, new_digest = _HEAD.unpack(head)
    if version != VERSION:
        raise InputError(f"{path}: it has patch format {version}: upgrade navcore")
    return old_size, old_digest, new_size, new_digest


def _apply(old: str, changes: str, output: str) -> None:
    with _reading(changes) as (patch, patch_size), _reading(old) as (source, size):
        old_size, old_digest, new_size, new_digest = _checked_head(changes, patch, patch_size)
        given = size, _digest(source, size)
        if given != (old_size, old_digest):
            Pack(old)  # it says so if this is no pack at all
            if given == (new_size, new_digest):
                raise InputError(f"{changes}: it has been applied to {old} already")
            raise InputError(
                f"{changes}: it was made for another pack than {old}, or that is damaged"
            )
        free = shutil.disk_usage(os.path.dirname(os.path.realpath(output))).free
        if new_size > free:
            raise InputError(
                f"{output}: {changes} needs {new_size / 2**20:,.1f} MB for it, and the disk has "
                f"{free / 2**20:,.1f} MB free"
            )
        patch.seek(_HEAD.size)
        with (
            lzma.LZMAFile(patch, format=lzma.FORMAT_RAW, filters=_filters()) as steps,
            replacing(output) as file,
        ):
            try:
                file.writelines(_rebuilt(source, size, steps, new_size))
                file.flush()
                with open(file.name, "rb", opener=open_shared) as written:
                    if _digest(written, new_size) != new_digest:
                        raise ValueError
                Pack(file.name)
            except (ValueError, EOFError, struct.error, lzma.LZMAError, PackError):
                raise InputError(
                    f"{changes}: it is damaged: it does not give a whole pack"
                ) from None


def patch(old: PathLike, changes: PathLike, output: PathLike) -> None:
    """Rebuild a newer pack from an older one and the patch that `diff` wrote for the two.

    Args:
        old: The pack that the patch was made from.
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
        _apply(old, changes, output)
    except OSError as error:
        raise InputError(f"{output}: cannot write the pack: {error.strerror or error}") from None
