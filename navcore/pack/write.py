"""Writes a pack under a temporary name, and renames it once it is whole.

LMDB takes each value whole. So the tables first go to a spool: a scratch file with no name, which
vanishes with its process.
"""

import contextlib
import mmap
import os
import shutil
import tempfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import msgpack
import numpy as np
from numpy.typing import NDArray

from navcore.common.files import remove_litter, replacing
from navcore.errors import InputError
from navcore.format import layout, manifest, schema
from navcore.pack import checksums
from navcore.pack.bits import pack_table
from navcore.pack.blocks import TrustedTable
from navcore.pack.container import write_values
from navcore.pack.read import Pack, PackColumn

_SPOOL_ALIGNMENT = 64


class SpooledPack(Pack):
    """The tables that a compiler has spooled so far, which it can query like any pack."""

    def __init__(
        self, path: str, data: mmap.mmap, described: manifest.Manifest, starts: dict[str, int]
    ) -> None:
        self.path = path
        self.data = data
        self.size = len(data)
        self._columns = {}
        self._hold(described, {name: (data, start) for name, start in starts.items()})

    def _stored_column(
        self, key: str, entry: manifest.TableEntry, stored: manifest.ColumnEntry
    ) -> PackColumn:
        return PackColumn(*self._places[key], entry, stored, TrustedTable())


class PackWriter:
    """Spools a pack's tables as they are added, so that the compiler can free them.

    Its public attributes go into the manifest.
    """

    def __init__(self, spool: BinaryIO, folder: str, output: Path) -> None:
        self.attribution: str | None = None
        self.bounding_box: list[float] | None = None
        self.timezone: str | None = None
        self.country: str | None = None
        self.languages: list[str] | None = None
        self.roads: manifest.RoadsEntry | None = None
        self.profiles: dict[str, manifest.ProfileEntry] = {}
        self.requires: set[str] = set()  # of `layout.FEATURES`
        self._spool = spool
        self._output = output
        self._starts: dict[str, int] = {}  # of each table in the spool
        self._tables: dict[str, manifest.TableEntry] = {}
        self.folder = folder

    def expect(self, size: float) -> None:
        """Refuse now if a pack of at least about this size will not fit, beside its spool."""
        free = shutil.disk_usage(self.folder).free
        needed = 2 * size - self._spool.tell()
        if needed > free:
            raise InputError(
                f"{self._output}: the pack needs about {needed / 2**20:,.1f} MB, and the disk has "
                f"{free / 2**20:,.1f} MB free"
            )

    def add(self, name: str, columns: Mapping[str, NDArray[Any]]) -> None:
        """Add a table. Names are the schema's, and optional columns may be left out."""
        key, described = schema.find(name)
        given = [
            column
            for column in described.columns
            if column.default is None or column.name in columns
        ]
        if {column.name for column in given} != set(columns):
            raise LookupError(f"the schema has other columns for {name} than {list(columns)}")
        if list(columns) == ["byte"]:
            self.add_bytes(name, [np.ascontiguousarray(columns["byte"], np.uint8).data])
            return
        stored = {column.stored_as or column.name: columns[column.name] for column in given}
        table, data = pack_table(key, stored, described.whole_bytes)
        self._tables[key] = self._append(key, table, [data])[0]

    def add_bytes(self, name: str, pieces: Iterable[bytes | memoryview]) -> None:
        """Add a table of bytes, which need not be in memory all at once."""
        plain = manifest.TableEntry(0, 8, {"byte": manifest.ColumnEntry(0, 8, 0)})
        key = schema.find(name)[0]
        table, size = self._append(key, plain, pieces)
        self._tables[key] = table._replace(rows=size)

    def _append(
        self, key: str, table: manifest.TableEntry, pieces: Iterable[bytes | memoryview]
    ) -> tuple[manifest.TableEntry, int]:
        """Spool a table and its padding. Returns its finished entry, and its size unpadded."""
        spool = self._spool
        start = layout.aligned(spool.tell() + layout.LEAD_BYTES, _SPOOL_ALIGNMENT)
        spool.write(bytes(start - spool.tell()))
        checksum = 0
        for piece in pieces:
            spool.write(piece)
            checksum = zlib.crc32(piece, checksum)
        size = spool.tell() - start
        padded = max(size, 1) + layout.TAIL_BYTES
        tail = bytes(padded - size)
        spool.write(tail)
        self._starts[key] = start
        table = table._replace(bytes=padded, crc32=zlib.crc32(tail, checksum))
        if layout.LEAD_BYTES + padded > layout.PART_BYTES + layout.PART_OVERLAP:
            table = table._replace(part_bytes=layout.PART_BYTES)
            self.requires.add(layout.SPLIT_TABLES)
        return table, size

    def _mapped_spool(self) -> mmap.mmap:
        self._spool.flush()
        mapped = mmap.mmap(self._spool.fileno(), 0, access=mmap.ACCESS_READ)
        self._spool.seek(0, os.SEEK_END)  # on Windows, mapping a file rewinds it
        return mapped

    def so_far(self) -> Pack:
        """The tables that were added, as a pack. More may follow."""
        # Through its stored form, so that it is a copy, and just what a reader would find.
        described = manifest.decoded(msgpack.unpackb(self._stored_manifest()))
        return SpooledPack(str(self._output), self._mapped_spool(), described, self._starts)

    def _stored_manifest(self) -> bytes:
        whole = manifest.Manifest(
            format=layout.FORMAT_NAME,
            version=(layout.MAJOR_VERSION, layout.MINOR_VERSION),
            attribution=self.attribution,
            bounding_box=self.bounding_box,
            timezone=self.timezone,
            country=self.country,
            languages=self.languages,
            roads=self.roads,
            profiles=self.profiles,
            tables=self._tables,
            requires={name: layout.FEATURES[name] for name in sorted(self.requires)},
        )
        body: bytes = msgpack.packb(manifest.encoded(whole))
        return body

    def finish(self, file: BinaryIO) -> None:
        """Write the pack into a file."""
        spooled = memoryview(self._mapped_spool())
        values = {}
        parts = {}
        sums = []
        for name, table in self._tables.items():
            start = self._starts[name]
            stop = start + table.bytes
            blocks = range(checksums.block_count(table.bytes))
            sums.append(checksums.block_sums(spooled[start:stop], table.crc32, blocks))
            value = spooled[start - layout.lead_bytes(table.bytes) : stop]
            if not table.part_bytes:
                values[name.encode()] = value
                continue
            for part, (first, end) in enumerate(layout.part_ranges(len(value), table.part_bytes)):
                parts[layout.part_key(name, part)] = value[first:end]
        body = self._stored_manifest()
        values[layout.MANIFEST_KEY] = memoryview(zlib.crc32(body).to_bytes(4, "little") + body)
        values[layout.CHECKSUMS_KEY] = memoryview(b"".join(sums))
        write_values(file, values, adjacent=parts)


@contextlib.contextmanager
def writing(output: Path) -> Iterator[PackWriter]:
    """A writer for a pack at `output`. If anything goes wrong, an old pack stays as it was."""
    remove_litter(beside=output)
    try:
        with replacing(output) as file:
            # An empty file is not at once taken for litter, should this process be killed.
            file.write(b"\0")
            file.flush()
            folder = os.path.dirname(file.name)
            with tempfile.TemporaryFile(dir=folder) as spool:
                writer = PackWriter(spool, folder, output)
                yield writer
                writer.finish(file)
            Pack(file.name).check_sums()
    except OSError as error:
        raise InputError(f"{output}: cannot write the pack: {error.strerror or error}") from None
