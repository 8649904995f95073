"""Writes a pack under a temporary name, and renames it once it is whole."""

import contextlib
import os
import shutil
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
from navcore.pack import frame
from navcore.pack.bits import pack_table
from navcore.pack.read import Pack


class PackWriter:
    """Writes a pack's tables as they are added, so that the compiler can free them.

    Its public attributes go into the manifest.
    """

    def __init__(self, file: BinaryIO, output: Path) -> None:
        self.attribution: str | None = None
        self.bounding_box: list[float] | None = None
        self.timezone: str | None = None
        self.country: str | None = None
        self.languages: list[str] | None = None
        self.roads: manifest.RoadsEntry | None = None
        self.profiles: dict[str, manifest.ProfileEntry] = {}
        self._file = file
        self._output = output
        self._used = layout.LEAD_BYTES
        self._tables: dict[str, manifest.TableEntry] = {}
        self.folder = os.path.dirname(file.name)

    def expect(self, size: float) -> None:
        """Refuse now if a pack of at least about this size will not fit."""
        free = shutil.disk_usage(self.folder).free
        if size - self._used > free:
            raise InputError(
                f"{self._output}: the pack needs about {size / 2**20:,.1f} MB, and the disk has "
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
        self._tables[key] = self._append(table, [data])[0]

    def add_bytes(self, name: str, pieces: Iterable[bytes | memoryview]) -> None:
        """Add a table of bytes, which need not be in memory all at once."""
        plain = manifest.TableEntry(0, 8, {"byte": manifest.ColumnEntry(0, 8, 0)})
        table, size = self._append(plain, pieces)
        self._tables[schema.find(name)[0]] = table._replace(rows=size)

    def _append(
        self, table: manifest.TableEntry, pieces: Iterable[bytes | memoryview]
    ) -> tuple[manifest.TableEntry, int]:
        """Write a table and its padding. Returns its finished entry, and its size unpadded."""
        at = self._used
        checksum = 0
        for piece in pieces:
            checksum = self._write(memoryview(piece), checksum)
        size = self._used - at
        padded = layout.aligned(max(size, 1) + layout.TAIL_BYTES, layout.TABLE_ALIGNMENT)
        checksum = self._write(memoryview(bytes(padded - size)), checksum)
        return table._replace(at=at, bytes=padded, crc32=checksum), size

    def _write(self, data: memoryview, checksum: int) -> int:
        """Write bytes after the last, across parts if need be. Returns the running checksum."""
        if self._used + len(data) > (frame.MAX_PARTS - 1) * layout.PART_BYTES:
            raise InputError(f"{self._output}: the pack is too large; compile less of the map")
        done = 0
        for offset, size in frame.spans(self._used, len(data), layout.PART_BYTES):
            self._file.seek(offset)
            self._file.write(data[done : done + size])
            done += size
        self._used += done
        return zlib.crc32(data, checksum)

    def so_far(self) -> Pack:
        """The tables that were added, as a pack. More may follow."""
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
            part_bytes=layout.PART_BYTES,
        )
        body = msgpack.packb(manifest.encoded(whole))
        value = zlib.crc32(body).to_bytes(4, "little") + body
        for offset, piece in frame.frame(self._used, value, layout.PART_BYTES):
            self._file.seek(offset)
            self._file.write(piece)
        self._file.flush()
        return Pack(self._file.name)


@contextlib.contextmanager
def writing(output: Path) -> Iterator[PackWriter]:
    """A writer for a pack at `output`. If anything goes wrong, an old pack stays as it was."""
    remove_litter(beside=output)
    try:
        with replacing(output) as file:
            writer = PackWriter(file, output)
            yield writer
            writer.so_far().check_sums()
    except OSError as error:
        raise InputError(f"{output}: cannot write the pack: {error.strerror or error}") from None
