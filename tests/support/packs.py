"""Packs that no compiler would write."""

import zlib

import msgpack

from navcore.pack.container import write_values
from navcore.pack.read import Pack


def with_manifest(source, path, change):
    """A copy of a pack, after `change` has edited the maps of its manifest."""
    data = source.read_bytes()
    values = {key: data[at : at + size] for key, (at, size) in Pack(str(source)).values.items()}
    manifest = msgpack.unpackb(values[b"manifest"][4:])
    change(manifest)
    body = msgpack.packb(manifest)
    values[b"manifest"] = zlib.crc32(body).to_bytes(4, "little") + body
    with path.open("w+b") as file:
        write_values(file, values, {})
    return path
