"""Opens a pack: maps the file, checks the manifest, and reads cells in place."""

from __future__ import annotations

import functools
import mmap
import os
import stat
import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import msgpack

from navcore.common.files import open_shared
from navcore.common.lazy import numpy
from navcore.errors import InputError, PackError
from navcore.format import layout, schema
from navcore.format.manifest import ColumnEntry, Manifest, RoadsEntry, TableEntry, decoded
from navcore.pack import checksums, frame, locating
from navcore.pack.blocks import SLICE_BLOCKS, CheckedTable, PackBlocks, TrustedTable, Verdict
from navcore.pack.mapping import address_of, advise, join_parts, map_file, view_of
from navcore.pack.pages import locate_values
from navcore.pack.watch import FileWatch

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_CHECKSUM_CHUNK = 1 << 20
_NO_BITS = bytes(8)  # what a column reads that the pack lacks


class PackColumn:
    """One column of a table, read in place.

    Like the kernels, it clamps the row, so a damaged value never leads outside the table.
    Each read first checks its blocks, and raises PackError if one is damaged.
    """

    __slots__ = ("base", "checks", "data", "last", "mask", "offset", "rows", "start", "stride")

    def __init__(
        self,
        data: Any,  # a map, or whatever else gives bytes when it is sliced
        start: int,
        table: TableEntry,
        entry: ColumnEntry,
        checks: TrustedTable,
    ) -> None:
        self.checks = checks
        self.data = data
        self.start = start
        self.rows = table.rows
        self.stride = table.stride
        self.last = max(0, table.rows - 1)
        self.offset = entry.offset
        self.base = entry.base
        self.mask = (1 << entry.bits) - 1

    def __getitem__(self, row: int) -> int:
        bit = (row if 0 <= row < self.last else self.last) * self.stride + self.offset
        if not self.checks.is_whole:
            self.checks.check(bit >> 3, (bit >> 3) + 8)
        place = self.start + (bit >> 3)
        word = int.from_bytes(self.data[place : place + 8], "little")
        return (word >> (bit & 7) & self.mask) + self.base

    def __len__(self) -> int:
        return self.rows

    def words(self, places: NDArray[Any]) -> NDArray[np.int64]:
        """The eight bytes from each of some places in the table."""
        count = (self.last * self.stride + self.offset >> 3) + 1
        words = numpy().ndarray(count, "<i8", self.data, self.start, (1,))  # one at every byte
        places = places.clip(0, count - 1)
        if not self.checks.is_whole:
            self.checks.check_words(places)
        values: NDArray[np.int64] = words[places]
        return values

    def take(self, rows: NDArray[Any]) -> NDArray[np.int64]:
        """The values in some rows."""
        bits = numpy().clip(rows, 0, self.last).astype("i8") * self.stride + self.offset
        values: NDArray[np.int64] = (self.words(bits >> 3) >> (bits & 7) & self.mask) + self.base
        return values

    def between(self, first: int, stop: int) -> NDArray[np.int64]:
        """The values from row `first` to just before `stop`."""
        return self.take(numpy().arange(first, min(stop, self.rows)))

    def listed(self, first: int, stop: int) -> list[int]:
        """As `between`, without NumPy, for a few rows."""
        first = max(first, 0)
        stop = min(stop, self.rows)
        if first >= stop or not self.stride:
            return [self.base] * (stop - first)
        bit = first * self.stride + self.offset
        end = stop * self.stride + 7 >> 3
        if not self.checks.is_whole:
            self.checks.check(bit >> 3, end)
        bits = int.from_bytes(self.data[self.start + (bit >> 3) : self.start + end], "little")
        mask = self.mask
        base = self.base
        shifts = range(bit & 7, (bit & 7) + (stop - first) * self.stride, self.stride)
        return [(bits >> shift & mask) + base for shift in shifts]

    def raw(self, first: int, stop: int) -> bytes:
        """Rows of a table of bytes."""
        first = min(max(first, 0), self.rows)
        stop = min(max(stop, 0), self.rows)
        if not self.checks.is_whole:
            self.checks.check(first, stop)
        content: bytes = self.data[self.start + first : self.start + stop]
        return content


class Pack:
    """An open pack. The file stays mapped for as long as anything refers to this object.

    Opening reads only the pages of keys and the manifest. It raises InputError if the file cannot
    be read, and PackError if it is no sound pack. `blocks` checks the rest as it is used, and
    `watch` notices if the file changes.
    """

    data: Any  # the map of the whole file

    def __init__(self, path: str) -> None:
        self.path = path
        self._columns: dict[tuple[str, str], PackColumn] = {}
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
        verdict = Verdict(self.path)
        self.watch = FileWatch(descriptor, verdict)
        self.size = self.watch.size
        if self.size == 0:
            raise ValueError("it is empty")
        self.data = whole = map_file(descriptor, self.size)
        self.watch.maps.append(whole)
        advise(whole, "MADV_RANDOM")
        self.values = locate_values(whole)
        manifest = self._read_manifest()
        join = functools.partial(join_parts, descriptor)
        self._hold(manifest, locating.locate_tables(join, whole, self.values, manifest))
        self.watch.maps += {data for data, _ in self._places.values()} - {whole}
        sums = whole, *self.values.get(layout.CHECKSUMS_KEY, (0, 0))
        self.blocks = PackBlocks(
            manifest.tables, self._places, sums if self.major > 2 else None, verdict
        )
        # It holds the parts and not the pack, so that no cycle keeps the file mapped.
        self.watch.is_same_pack = functools.partial(
            _is_same_pack, self.data, self.values, self.fingerprint, self.blocks
        )

    def _hold(self, manifest: Manifest, places: dict[str, tuple[Any, int]]) -> None:
        self.manifest = manifest
        self.major = manifest.version[0]
        roads = manifest.roads
        self.form = layout.IMPLIED if roads and roads.sections else layout.LISTED
        self._places = places
        self._addresses: dict[mmap.mmap, int] = {}

    def _value(self, key: bytes) -> bytes:
        offset, size = self.values.get(key, (0, 0))
        return bytes(self.data[offset : offset + size])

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
            return self._stored_column(key, entry, stored)
        if column.default is None:
            raise PackError(f"{self.path}: it is damaged: the array {key} has no {name}")
        no_bits = TableEntry(entry.rows if entry else 0, 0, {})
        return PackColumn(_NO_BITS, 0, no_bits, ColumnEntry(0, 0, column.default), TrustedTable())

    def _stored_column(self, key: str, entry: TableEntry, stored: ColumnEntry) -> PackColumn:
        return PackColumn(*self._places[key], entry, stored, self.blocks.table(key))

    def kernel_column(self, table: str, name: str) -> tuple[PackColumn, int]:
        """A column that kernels will read, and the address of its table."""
        column = self.column(table, name)
        if isinstance(column.checks, CheckedTable):
            self.blocks.bind(column.checks)
        if column.data not in self._addresses:
            self._addresses[column.data] = address_of(column.data)
        return column, self._addresses[column.data] + column.start

    def file_offsets(self) -> dict[str, int]:
        """Where each table starts, and the manifest."""
        offsets = {"manifest": self.values[layout.MANIFEST_KEY][0]}
        for name in self.manifest.tables:
            offsets[name] = locating.file_offset(self.values, self.manifest, name)
        return offsets

    def scope(self, profile: str | None, index: str = "") -> tuple[str, dict[str, Any]]:
        """The prefix of the tables, and the numbers, of the roads, a profile or its index."""
        is_implied = int(self.form == layout.IMPLIED)
        if profile is None:
            places = schema.places_to_read(self.road_facts.sections or {})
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
        sums = []
        for name, (data, start) in self._places.items():
            table = self.manifest.tables[name]
            advise(data, "MADV_SEQUENTIAL")  # random access makes a cold scan 19 times slower
            with view_of(data, start, table.bytes) as view:
                checksum = 0
                for first in range(0, table.bytes, _CHECKSUM_CHUNK):
                    checksum = zlib.crc32(view[first : first + _CHECKSUM_CHUNK], checksum)
                if self.major > 2:
                    blocks = range(checksums.block_count(table.bytes))
                    sums.append(checksums.block_sums(view, table.crc32, blocks))
            advise(data, "MADV_RANDOM")
            if checksum != table.crc32:
                changed.append(name)
        if not changed and b"".join(sums) != self._value(layout.CHECKSUMS_KEY):
            changed.append("checksums")
        if changed:
            raise self.damage(f"wrong checksum for {', '.join(changed)}")
        if not self._has_whole_surroundings():
            raise self.damage("the pages around its arrays have changed")
        self.blocks.trust()

    def fresh_sums(self) -> Iterator[bytes]:
        """The value of `checksums` that the tables call for, worked out in little memory."""
        for name, (data, start) in self._places.items():
            table = self.manifest.tables[name]
            blocks = range(checksums.block_count(table.bytes))
            with view_of(data, start, table.bytes) as view:
                for first in blocks[::SLICE_BLOCKS]:
                    some = blocks[first : first + SLICE_BLOCKS]
                    at = first * layout.BLOCK_BYTES
                    size = min(SLICE_BLOCKS * layout.BLOCK_BYTES, table.bytes - at)
                    advise(data, "MADV_WILLNEED", start + at, size)
                    yield checksums.block_sums(view, table.crc32, some)
                    advise(data, "MADV_DONTNEED", start + at, size)

    def _has_whole_surroundings(self) -> bool:
        """Whether the bytes outside the tables are as they were written, where a format says."""
        if self.major == 2:
            return frame.is_whole(self.data, self.manifest, self._value(layout.MANIFEST_KEY))
        return self.major == 1 or all(
            locating.has_whole_padding(self.data, self.values, name, table)
            for name, table in self.manifest.tables.items()
        )


def _is_same_pack(
    data: mmap.mmap, values: locating.Values, fingerprint: int, blocks: PackBlocks
) -> bool:
    """Whether a file still has its values in their places, its manifest, and all that was read."""
    try:
        if locate_values(data) != values:
            return False
    except ValueError:
        return False
    offset, size = values[layout.MANIFEST_KEY]
    return zlib.crc32(data[offset + 4 : offset + size]) == fingerprint and blocks.are_unchanged()
