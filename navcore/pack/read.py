"""Opens a pack: maps the file, checks the manifest, and reads cells in place."""

from __future__ import annotations

import mmap
import os
import stat
import sys
import zlib
from typing import TYPE_CHECKING, Any

import msgpack

from navcore.common.files import open_shared
from navcore.common.lazy import numpy
from navcore.errors import InputError, PackError
from navcore.format import layout, schema
from navcore.format.manifest import ColumnEntry, Manifest, RoadsEntry, TableEntry, decoded
from navcore.pack import frame
from navcore.pack.mapping import address_of, join_parts
from navcore.pack.pages import locate_values

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_CHECKSUM_CHUNK = 1 << 24


class PackColumn:
    """One column of a table, read in place.

    Like the kernels, it clamps the row, so a damaged value never leads outside the table.
    """

    __slots__ = ("base", "data", "last", "mask", "offset", "rows", "start", "stride")

    def __init__(self, data: mmap.mmap, start: int, table: TableEntry, entry: ColumnEntry) -> None:
        self.data = data
        self.start = start
        self.rows = table.rows
        self.stride = table.stride
        self.last = max(0, table.rows - 1)
        self.offset = entry.offset
        self.base = entry.base
        self.mask = (1 << entry.bits) - 1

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

    def words(self, places: NDArray[Any]) -> NDArray[np.int64]:
        """The eight bytes from each of some places in the table."""
        count = (self.last * self.stride + self.offset >> 3) + 1
        words = numpy().ndarray(count, "<i8", self.data, self.start, (1,))  # one at every byte
        values: NDArray[np.int64] = words[places.clip(0, count - 1)]
        return values

    def take(self, rows: NDArray[Any]) -> NDArray[np.int64]:
        """The values in some rows."""
        bits = numpy().clip(rows, 0, self.last).astype("i8") * self.stride + self.offset
        values: NDArray[np.int64] = (self.words(bits >> 3) >> (bits & 7) & self.mask) + self.base
        return values

    def between(self, first: int, stop: int) -> NDArray[np.int64]:
        """The values from row `first` to just before `stop`."""
        return self.take(numpy().arange(first, min(stop, self.rows)))

    def raw(self, first: int, stop: int) -> bytes:
        """Rows of a table of bytes."""
        first = self.start + min(max(first, 0), self.rows)
        stop = self.start + min(max(stop, 0), self.rows)
        return self.data[first:stop]


class Pack:
    """An open pack. The file stays mapped for as long as anything refers to this object.

    Opening reads only the pages of keys and the manifest. It raises InputError if the file cannot
    be read, and PackError if it is no sound pack.
    """

    def __init__(self, path: str) -> None:
        self.path = path
        self._columns: dict[tuple[str, str], PackColumn] = {}
        self._places: dict[str, tuple[mmap.mmap, int]] = {}
        try:
            if not stat.S_ISREG(os.stat(path).st_mode):
                raise InputError(f"{path}: it is not a file")
            with open(path, "rb", opener=open_shared) as file:
                self._open(file.fileno())
        except OSError as error:
            raise InputError(f"{path}: {error.strerror or error}") from None
        except ValueError as error:
            raise PackError(f"{path}: {error}") from None

    def _open(self, descriptor: int) -> None:
        """Map the file, and find its tables. Raises ValueError with the cause of any damage."""
        status = os.fstat(descriptor)
        self.size = status.st_size
        self.inode = status.st_ino
        if self.size == 0:
            raise ValueError("it is empty")
        self.data = mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ)
        _advise(self.data, "MADV_RANDOM")
        self.values = locate_values(self.data)
        self.manifest = self._read_manifest()
        self.major = self.manifest.version[0]
        roads = self.manifest.roads
        self.form = layout.IMPLIED if roads and roads.sections else layout.LISTED
        if self.major == 1:
            for name, table in self.manifest.tables.items():
                self._places[name] = self._place(descriptor, name, table)
            return
        data, start, size = self._all_tables(descriptor)
        for name, table in self.manifest.tables.items():
            if type(table.at) is not int or not 0 <= table.at <= size - table.bytes:
                raise ValueError(f"it is damaged: the array {name} is missing or cut short")
            self._places[name] = data, start + table.at

    def _all_tables(self, descriptor: int) -> tuple[mmap.mmap, int, int]:
        """The map that holds all the tables of format 2, and their start and size in it."""
        keys = (layout.part_key(frame.TABLES_NAME, part) for part in range(len(self.values) - 1))
        (start, size), *more = [self.values.get(key, (0, 0)) for key in keys] or [(0, 0)]
        if not more:
            return self.data, start, size
        gap = layout.PART_ALIGNMENT - layout.PAGE_HEADER
        parts = [(0, start + size), *((offset + gap, length - gap) for offset, length in more)]
        edges = [*(offset for offset, _ in parts), *(length for _, length in parts[:-1])]
        if any(edge % layout.PART_ALIGNMENT for edge in edges) or min(n for _, n in parts) <= 0:
            raise ValueError("it is damaged: its parts do not lie where they should")
        joined = join_parts(descriptor, parts)
        _advise(joined, "MADV_RANDOM")
        return joined, start, len(joined) - start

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
        """The map that holds one table of format 1, and its start in it."""
        size = table.bytes
        part_size = table.part_bytes
        if not part_size:
            offset = self._value(name, name.encode(), layout.LEAD_BYTES + size)
            return self.data, offset + layout.LEAD_BYTES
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
        """The offset of an LMDB value, which must have at least `size` bytes."""
        offset, stored = self.values.get(key, (0, -1))
        if stored < size:
            raise ValueError(f"it is damaged: the array {name} is missing or cut short")
        return offset

    @property
    def road_facts(self) -> RoadsEntry:
        """The manifest's entry for the roads, in a pack that must have one."""
        if self.manifest.roads is None:
            raise self.damage()
        return self.manifest.roads

    def has(self, table: str) -> bool:
        """Whether the pack holds a table of the schema."""
        return schema.find(table)[0] in self.manifest.tables

    def column(self, table: str, name: str) -> PackColumn:
        """A column, by the schema's names. A missing optional one reads as its default."""
        column = self._columns.get((table, name))
        if column is None:
            column = self._columns[table, name] = self._find_column(table, name)
        return column

    def _find_column(self, table: str, name: str) -> PackColumn:
        key, described = schema.find(table)
        column = described.column(name)
        entry = self.manifest.tables.get(key)
        stored = entry.columns.get(column.stored_as or name) if entry else None
        if entry and stored:
            return PackColumn(*self._places[key], entry, stored)
        if column.default is None:
            raise PackError(f"{self.path}: it is damaged: the array {key} has no {name}")
        no_bits = TableEntry(entry.rows if entry else 0, 0, {})
        return PackColumn(self.data, 0, no_bits, ColumnEntry(0, 0, column.default))

    def file_offsets(self) -> dict[str, int]:
        """Where each table starts, and the manifest."""
        offsets = {"manifest": self.values[layout.MANIFEST_KEY][0]}
        for name, table in self.manifest.tables.items():
            if self.major > 1:
                part_bytes = self.manifest.part_bytes or layout.PART_BYTES
                offsets[name], _ = next(frame.spans(table.at or 0, 1, part_bytes))
            elif table.part_bytes:
                offsets[name] = layout.aligned(self.values[layout.part_key(name, 0)][0])
            else:
                offsets[name] = self.values[name.encode()][0] + layout.LEAD_BYTES
        return offsets

    def scope(self, profile: str | None, index: str = "") -> tuple[str, dict[str, Any]]:
        """The prefix of the tables, and the numbers, of the roads, a profile or its index."""
        is_implied = int(self.form == layout.IMPLIED)
        if profile is None:
            places = schema.places_in_head(self.road_facts.sections or {})
            return "roads", places | self.road_facts._asdict() | {"is_tiled": is_implied}
        entry = self.manifest.profiles[profile]
        numbers = entry.indexes[index].numbers if index else entry._asdict()
        return schema.prefix_of(profile, index), numbers | {"is_implied": is_implied}

    def damage(self, cause: str = "") -> PackError:
        """The error to raise for a value that no sound pack holds."""
        where = f": {cause}" if cause else "; `navcore verify` says where"
        return PackError(f"{self.path}: it is damaged{where}")

    def check_sums(self) -> None:
        """Read every array, and name those that have changed."""
        changed = []
        for name, (data, start) in self._places.items():
            stop = start + self.manifest.tables[name].bytes
            checksum = 0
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
        if self.major > 1 and not self._has_whole_frame():
            raise PackError(f"{self.path}: it is damaged: the pages around its arrays have changed")

    def _has_whole_frame(self) -> bool:
        """Whether every byte outside the tables is what the writer would put there."""
        offset, size = self.values[layout.MANIFEST_KEY]
        part_bytes = self.manifest.part_bytes
        used = layout.LEAD_BYTES + sum(table.bytes for table in self.manifest.tables.values())
        if type(part_bytes) is not int or used > self.size or used >= frame.MAX_PARTS * part_bytes:
            return False
        if part_bytes % layout.PART_ALIGNMENT or part_bytes >= 1 << 32:
            return False
        pieces = frame.frame(used, self.data[offset : offset + size], part_bytes)
        is_same = all(self.data[at : at + len(piece)] == piece for at, piece in pieces)
        return is_same and self.size == pieces[-1][0] + len(pieces[-1][1])


def _advise(data: mmap.mmap, advice: str) -> None:
    """Tell the system how a map will be read, where it takes such advice."""
    if sys.platform != "win32" and hasattr(mmap, advice):
        data.madvise(getattr(mmap, advice))
