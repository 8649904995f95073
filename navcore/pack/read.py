"""Opens a pack: maps the file, checks the manifest, and reads cells in place."""

from __future__ import annotations

import mmap
import os
import stat
import zlib
from typing import TYPE_CHECKING, Any

import msgpack

from navcore._errors import InputError, PackError
from navcore.pack import layout
from navcore.pack.mapping import address_of, join_parts
from navcore.pack.pages import locate_values

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_CHECKSUM_CHUNK = 1 << 24


class PackColumn:
    """Like the kernels, it clamps the row, so a damaged value never leads outside the table."""

    __slots__ = ("base", "bits", "data", "last", "mask", "offset", "rows", "start", "stride")

    def __init__(self, data: mmap.mmap, start: int, table: dict[str, Any], name: str) -> None:
        self.data, self.start = data, start
        self.rows: int = table["rows"]
        self.stride: int = table["stride"]
        self.last = max(0, self.rows - 1)
        self.offset: int
        self.bits: int
        self.base: int
        self.offset, self.bits, self.base = table["columns"][name]
        self.mask: int = (1 << self.bits) - 1

    def __getitem__(self, row: int) -> int:
        bit = (row if 0 <= row < self.last else self.last) * self.stride + self.offset
        place = self.start + (bit >> 3)
        word = int.from_bytes(self.data[place : place + 8], "little")
        return (word >> (bit & 7) & self.mask) + self.base

    def __len__(self) -> int:
        return self.rows

    def take(self, rows: NDArray[Any]) -> NDArray[np.int64]:
        import numpy as np

        count = (self.last * self.stride + self.offset >> 3) + 1
        words: Any = np.ndarray(count, "<i8", self.data, self.start, (1,))  # one at every byte
        bits = np.clip(rows, 0, self.last).astype(np.int64) * self.stride + self.offset
        values: NDArray[np.int64] = (words[bits >> 3] >> (bits & 7) & self.mask) + self.base
        return values

    def between(self, first: int, stop: int) -> NDArray[np.int64]:
        import numpy as np

        return self.take(np.arange(first, min(stop, self.rows)))

    def raw(self, first: int, stop: int) -> bytes:
        """Rows of a table of bytes."""
        first, stop = (self.start + min(max(row, 0), self.rows) for row in (first, stop))
        return self.data[first:stop]


class Pack:
    """The file stays mapped for as long as anything refers to this object."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._columns: dict[tuple[str, str], PackColumn] = {}
        self._places: dict[str, tuple[mmap.mmap, int]] = {}
        try:
            if not stat.S_ISREG(os.stat(path).st_mode):
                raise InputError(f"{path}: it is not a file")
            with open(path, "rb") as file:
                self._open(file.fileno())
        except OSError as error:
            raise InputError(f"{path}: {error.strerror or error}") from None
        except ValueError as error:
            raise PackError(f"{path}: {error}") from None

    def _open(self, descriptor: int) -> None:
        status = os.fstat(descriptor)
        self.size, self.inode = status.st_size, status.st_ino
        if self.size == 0:
            raise ValueError("it is empty")
        self.data = mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ)
        _advise(self.data, "MADV_RANDOM")
        self.values = locate_values(self.data)
        self.manifest = self._read_manifest()
        try:
            self.tables: dict[str, dict[str, Any]] = self.manifest["tables"]
            for name, table in self.tables.items():
                _check_shape(name, table)
                self._places[name] = self._place(descriptor, name, table)
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"its manifest is malformed ({error!r})") from None

    def _read_manifest(self) -> dict[str, Any]:
        if layout.MANIFEST_KEY not in self.values:
            raise ValueError("it has no manifest: it is damaged, or another program's LMDB file")
        offset, size = self.values[layout.MANIFEST_KEY]
        body = self.data[offset + 4 : offset + size]
        self.fingerprint = zlib.crc32(body)
        if self.fingerprint.to_bytes(4, "little") != self.data[offset : offset + 4]:
            raise ValueError("it is damaged: the manifest fails its checksum")
        try:
            manifest: dict[str, Any] = msgpack.unpackb(body)
            name, (major, minor) = manifest["format"], manifest["version"]
        except (ValueError, KeyError, TypeError, msgpack.UnpackException):
            raise ValueError("its manifest is malformed") from None
        if name != layout.FORMAT_NAME:
            raise ValueError("it is not a navcore pack")
        if major != layout.MAJOR_VERSION:
            raise ValueError(
                f"it has pack format {major}.{minor}, and this navcore reads format "
                f"{layout.MAJOR_VERSION}: upgrade navcore"
            )
        return manifest

    def _place(self, descriptor: int, name: str, table: dict[str, Any]) -> tuple[mmap.mmap, int]:
        size, part_size = table["bytes"], table.get("part_bytes")
        if not part_size:
            return self.data, self._value(
                name, name.encode(), layout.LEAD_BYTES + size
            ) + layout.LEAD_BYTES
        if part_size % layout.PART_ALIGNMENT or part_size < 0:
            raise ValueError(f"the array {name} has parts of a wrong size")
        parts = []
        for part, start in enumerate(range(0, size, part_size)):
            length = min(part_size, size - start)
            offset = self._value(name, layout.part_key(name, part), length + layout.PART_ALIGNMENT)
            parts.append((layout.aligned(offset), length))
        joined = join_parts(descriptor, parts)
        _advise(joined, "MADV_RANDOM")
        return joined, 0

    def _value(self, name: str, key: bytes, size: int) -> int:
        offset, stored = self.values.get(key, (0, -1))
        if stored < size:
            raise ValueError(f"it is damaged: the array {name} is missing or cut short")
        return offset

    def column(self, table: str, name: str) -> PackColumn:
        found = self._columns.get((table, name))
        if found is None:
            if name not in self.tables.get(table, {}).get("columns", ()):
                raise PackError(f"{self.path}: it is damaged: the array {table} has no {name}")
            found = PackColumn(*self._places[table], self.tables[table], name)
            self._columns[table, name] = found
        return found

    def damage(self) -> PackError:
        return PackError(f"{self.path}: it is damaged; `navcore verify` says where")

    def address(self, table: str) -> int:
        data, start = self._places[table]
        return address_of(data) + start

    def check_sums(self) -> None:
        """Read every array, and name those that have changed."""
        changed = []
        for name, (data, start) in self._places.items():
            stop, checksum = start + self.tables[name]["bytes"], 0
            _advise(data, "MADV_SEQUENTIAL")  # random access makes a cold scan 19 times slower
            with memoryview(data) as view:
                for first in range(start, stop, _CHECKSUM_CHUNK):
                    checksum = zlib.crc32(
                        view[first : min(stop, first + _CHECKSUM_CHUNK)], checksum
                    )
            _advise(data, "MADV_RANDOM")
            if checksum != self.tables[name].get("crc32"):
                changed.append(name)
        if changed:
            raise PackError(f"{self.path}: it is damaged: wrong checksum for {', '.join(changed)}")


def _advise(data: mmap.mmap, advice: str) -> None:
    if hasattr(mmap, advice):
        data.madvise(getattr(mmap, advice))


def _check_shape(name: str, table: dict[str, Any]) -> None:
    rows, stride = table["rows"], table["stride"]
    numbers = [
        rows,
        stride,
        table["bytes"],
        *(n for spec in table["columns"].values() for n in spec),
    ]
    fits = (
        all(type(number) is int and abs(number) < 1 << 63 for number in numbers)
        and 0 <= rows < 1 << 48
        and (max(rows, 1) * stride + 7) // 8 + layout.TAIL_BYTES <= table["bytes"]
        and all(
            offset >= 0 and 0 <= bits <= layout.MAX_COLUMN_BITS and offset + bits <= stride
            for offset, bits, _ in table["columns"].values()
        )
    )
    if not fits:
        raise ValueError(f"the array {name} has an impossible shape")
