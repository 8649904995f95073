"""Writes a pack under a temporary name, and renames it once it is whole."""

import contextlib
import mmap
import os
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import lmdb
import msgpack
from numpy.typing import NDArray

from navcore._errors import InputError
from navcore._files import remove_litter, replacing
from navcore.pack import layout, manifest, schema
from navcore.pack.bits import pack_table
from navcore.pack.pages import locate_values
from navcore.pack.read import Pack

_FIRST_MAP_SIZE = 1 << 24


class PackWriter:
    """Tables go to disk as they are added, so that the compiler can free them."""

    def __init__(self, path: Path) -> None:
        self.attribution: str | None = None
        self.bounding_box: list[float] | None = None
        self.timezone: str | None = None
        self.roads: manifest.RoadsEntry | None = None
        self.profiles: dict[str, manifest.ProfileEntry] = {}
        self._path = path
        self._tables: dict[str, manifest.TableEntry] = {}
        self._parts: dict[bytes, memoryview] = {}
        self._map_size = _FIRST_MAP_SIZE
        self._environment = lmdb.open(
            str(path), self._map_size, subdir=False, lock=False, sync=False, lib_version=0
        )

    def add(self, name: str, columns: Mapping[str, NDArray[Any]]) -> None:
        """Names are the schema's. Optional columns may be left out."""
        name, described = schema.find(name)
        given = [one for one in described.columns if one.default is None or one.name in columns]
        if {one.name for one in given} != set(columns):
            raise LookupError(f"the schema has other columns for {name} than {list(columns)}")
        table, value = pack_table(
            name, {one.stored_as or one.name: columns[one.name] for one in given}
        )
        del columns  # the caller may have kept no other reference
        data = value[layout.LEAD_BYTES :]
        part_bytes = layout.PART_BYTES if len(data) > layout.PART_BYTES else None
        self._tables[name] = table._replace(
            bytes=len(data), crc32=zlib.crc32(data), part_bytes=part_bytes
        )
        if not part_bytes:
            self._put(
                name.encode(),
                value
                if len(data) >= layout.SMALLEST_VALUE
                else bytes(value).ljust(layout.LEAD_BYTES + layout.SMALLEST_VALUE, b"\0"),
            )
            return
        for part, start in enumerate(range(0, len(data), layout.PART_BYTES)):
            key, piece = layout.part_key(name, part), data[start : start + layout.PART_BYTES]
            self._parts[key] = piece
            self._put(key, bytes(len(piece) + layout.PART_ALIGNMENT))

    def _put(self, key: bytes, value: bytes | memoryview) -> None:
        self._map_size += 2 * (len(value) // layout.PART_ALIGNMENT + 8) * layout.PART_ALIGNMENT
        self._environment.set_mapsize(self._map_size)
        with self._environment.begin(write=True) as transaction:  # holds a copy until it commits
            transaction.put(key, value)

    def finish(self) -> None:
        whole = manifest.Manifest(
            format=layout.FORMAT_NAME,
            version=(layout.MAJOR_VERSION, layout.MINOR_VERSION),
            attribution=self.attribution,
            bounding_box=self.bounding_box,
            timezone=self.timezone,
            roads=self.roads,
            profiles=self.profiles,
            tables=self._tables,
        )
        body = msgpack.packb(manifest.encoded(whole))
        self._put(layout.MANIFEST_KEY, zlib.crc32(body).to_bytes(4, "little") + body)
        self.close()
        with self._path.open("r+b") as file:
            # A part starts at an aligned place in the file, which only now is known.
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
                places = locate_values(data)
            for key, piece in self._parts.items():
                file.seek(layout.aligned(places[key][0]))
                file.write(piece)
            file.flush()
            os.fsync(file.fileno())

    def close(self) -> None:
        self._environment.close()


@contextlib.contextmanager
def writing(output: Path) -> Iterator[PackWriter]:
    """Whatever goes wrong inside, a pack that was at `output` stays as it was."""
    remove_litter(beside=output)
    try:
        with replacing(output) as file:
            with contextlib.closing(PackWriter(Path(file.name))) as writer:
                yield writer
                writer.finish()
            Pack(file.name).check_sums()
    except (OSError, lmdb.Error) as error:
        cause = getattr(error, "strerror", None) or str(error).rpartition(": ")[2]
        if isinstance(error, lmdb.Error) and "Input/output" in cause:
            cause += "; the disk may be full"
        raise InputError(f"{output}: cannot write the pack: {cause}") from None
