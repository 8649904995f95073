"""Unpacks SRTM's .hgt tiles, plain, gzipped or zipped, and never more than a tile can hold."""

import bz2
import copy
import gzip
import lzma
import math
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, NamedTuple

import numpy as np

from navcore.common.arrays import Array

LARGEST_SIDE = 3601  # samples
MAX_BYTES = 2 * LARGEST_SIDE**2
_LZMA_MEMORY = 1 << 27
_CORNER = re.compile(r"([NS])(\d\d)([EW])(\d\d\d)", re.IGNORECASE)


class HeightTile(NamedTuple):
    """A square of one degree. Its data can be read while its file is open."""

    south: int
    west: int
    read: Callable[[], bytes]

    def grid(self) -> Array:
        """Heights in metres, from north to south."""
        data = self.read()
        _check_size(len(data))
        side = math.isqrt(len(data) // 2)
        if side < 2 or 2 * side * side != len(data):
            raise ValueError(f"{len(data):,} bytes are no square of heights; it may be cut short")
        return np.frombuffer(data, ">i2").reshape(side, side)


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"a tile is over the limit of {LARGEST_SIDE:,} by {LARGEST_SIDE:,} heights"
        )


def _tile(path: str, read: Callable[[], bytes]) -> HeightTile:
    """A tile whose corner is read from its file's name."""
    name = os.path.basename(path)
    corner = _CORNER.search(name)
    if not corner:
        raise ValueError(f"{name!r} is not named after its corner, as N42E001.hgt is")
    south = int(corner[2]) if corner[1] in "Nn" else -int(corner[2])
    west = int(corner[4]) if corner[3] in "Ee" else -int(corner[4])
    return HeightTile(south, west, read)


def _unzipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """A zip member's content, up to the limit.

    `zipfile` itself unpacks bzip2 and LZMA without bound, whatever size the member states.
    """
    if member.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        with archive.open(member) as content:
            return content.read(MAX_BYTES + 1)
    as_stored = copy.copy(member)
    as_stored.compress_type = zipfile.ZIP_STORED
    as_stored.file_size = member.compress_size
    del as_stored.CRC  # it is that of the unpacked data
    with archive.open(as_stored) as content:
        packed = content.read(2 * MAX_BYTES)
    if member.compress_type == zipfile.ZIP_BZIP2:
        data = bz2.BZ2Decompressor().decompress(packed, MAX_BYTES + 1)
    else:
        # Zip has a version before LZMA's five bytes of settings, and no size after them.
        packed = packed[4:9] + b"\xff" * 8 + packed[9:]
        unpacker = lzma.LZMADecompressor(lzma.FORMAT_ALONE, _LZMA_MEMORY)
        data = unpacker.decompress(packed, member.file_size)
    _check_size(len(data))
    if zlib.crc32(data) != member.CRC:
        raise ValueError(f"{member.filename} is damaged: its checksum is wrong")
    return data


def tiles_in(path: str, file: IO[bytes]) -> Iterator[HeightTile]:
    """The tile that a file is, or those that it holds if it is a zip archive."""
    mark = file.read(3)
    file.seek(0)
    if mark.startswith(b"PK") or path.lower().endswith(".zip"):
        with zipfile.ZipFile(file) as archive:
            members = [
                member
                for member in archive.infolist()
                if re.search(r"(?i)(^|/)[^./][^/]*\.hgt$", member.filename)
            ]
            if not members:
                raise ValueError("it holds no .hgt file")
            for member in members:
                _check_size(member.file_size)
                yield _tile(member.filename, partial(_unzipped, archive, member))
    else:
        stream = gzip.GzipFile(fileobj=file) if mark == b"\x1f\x8b\x08" else file
        yield _tile(path, partial(stream.read, MAX_BYTES + 1))
