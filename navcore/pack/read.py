"""Opens a pack: maps the file, checks the manifest, and reads cells in place."""

from __future__ import annotations

import mmap
import os
import stat
import zlib
from typing import TYPE_CHECKING, Any

import msgpack

from navcore._errors import InputError, PackError
from navcore._lazy import importing
from navcore.pack import layout, schema
from navcore.pack.manifest import ColumnEntry, Manifest, RoadsEntry, TableEntry, decoded
from navcore.pack.mapping import address_of, join_parts
from navcore.pack.pages import locate_values

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_CHECKSUM_CHUNK = 1 << 24


class PackColumn:
    """Like the kernels, it clamps the row, so a damaged value never leads outside the table."""

    __slots__ = ("base", "data", "last", "mask", "offset", "rows", "start", "stride")

    def __init__(self, data: mmap.mmap, start: int, table: TableEntry, own: ColumnEntry) -> None:
        self.data, self.start = data, start
        self.rows, self.stride, self.last = table.rows, table.stride, max(0, table.rows - 1)
        self.offset, self.base, self.mask = own.offset, own.base, (1 << own.bits) - 1

    @property
    def address(self) -> int:
        return address_of(self.data) + self.start

    def __getitem__(self, row: int) -> int:
        bit = (row if 0 <= row < self.last else self.last) * self.stride + self.offset
        place = self.start + (bit >> 3)
        word = int.from_bytes(self.data[place : place + 8], "little")
        return (word >> (bit & 7) & self.mask) + self.base

    def __len__(self) -> int:
        return self.rows

    def take(self, rows: NDArray[Any]) -> NDArray[np.int64]:
        with importing:
            import numpy as np

        count = (self.last * self.stride + self.offset >> 3) + 1
        words: Any = np.ndarray(count, "<i8", self.data, self.start, (1,))  # one at every byte
        bits = np.clip(rows, 0, self.last).astype(np.int64) * self.stride + self.offset
        values: NDArray[np.int64] = (words[bits >> 3] >> (bits & 7) & self.mask) + self.base
        return values

    def between(self, first: int, stop: int) -> NDArray[np.int64]:
        with importing:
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
        for name, table in self.manifest.tables.items():
            self._places[name] = self._place(descriptor, name, table)

    def _read_manifest(self) -> Manifest:
        if layout.MANIFEST_KEY not in self.values:
            raise ValueError("it has no manifest: it is damaged, or another program's LMDB file")
        offset, size = self.values[layout.MANIFEST_KEY]
        body = self.data[offset + 4 : offset + size]
        self.fingerprint = zlib.crc32(body)
        if self.fingerprint.to_bytes(4, "little") != self.data[offset : offset + 4]:
            raise ValueError("it is damaged: the manifest fails its checksum")
        try:
            stored = msgpack.unpackb(body)
        except (ValueError, TypeError, msgpack.UnpackException):
            raise ValueError("its manifest is malformed") from None
        return decoded(stored)

    def _place(self, descriptor: int, name: str, table: TableEntry) -> tuple[mmap.mmap, int]:
        size, part_size = table.bytes, table.part_bytes
        if not part_size:
            return self.data, self._value(
                name, name.encode(), layout.LEAD_BYTES + size
            ) + layout.LEAD_BYTES
        if type(part_size) is not int or part_size % layout.PART_ALIGNMENT or part_size < 0:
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

    @property
    def road_facts(self) -> RoadsEntry:
        if self.manifest.roads is None:
            raise self.damage()
        return self.manifest.roads

    def has(self, table: str) -> bool:
        return schema.find(table)[0] in self.manifest.tables

    def column(self, table: str, name: str) -> PackColumn:
        """Both names are the schema's."""
        found = self._columns.get((table, name))
        if found is None:
            found = self._columns[table, name] = self._find_column(table, name)
        return found

    def _find_column(self, table: str, name: str) -> PackColumn:
        key, described = schema.find(table)
        column, entry = described.column(name), self.manifest.tables.get(key)
        own = entry.columns.get(column.stored_as or name) if entry else None
        if entry and own:
            return PackColumn(*self._places[key], entry, own)
        if column.default is None:
            raise PackError(f"{self.path}: it is damaged: the array {key} has no {name}")
        no_bits = TableEntry(entry.rows if entry else 0, 0, {})
        return PackColumn(self.data, 0, no_bits, ColumnEntry(0, 0, column.default))

    def damage(self) -> PackError:
        return PackError(f"{self.path}: it is damaged; `navcore verify` says where")

    def check_sums(self) -> None:
        """Read every array, and name those that have changed."""
        changed = []
        for name, (data, start) in self._places.items():
            stop, checksum = start + self.manifest.tables[name].bytes, 0
            _advise(data, "MADV_SEQUENTIAL")  # random access makes a cold scan 19 times slower
            with memoryview(data) as view:
                for first in range(start, stop, _CHECKSUM_CHUNK):
                    checksum = zlib.crc32(
                        view[first : min(stop, first + _CHECKSUM_CHUNK)], checksum
                    )
            _advise(data, "MADV_RANDOM")
            if checksum != self.manifest.tables[name].crc32:
                changed.append(name)
        if changed:
            raise PackError(f"{self.path}: it is damaged: wrong checksum for {', '.join(changed)}")


def _advise(data: mmap.mmap, advice: str) -> None:
    if hasattr(mmap, advice):
        data.madvise(getattr(mmap, advice))
