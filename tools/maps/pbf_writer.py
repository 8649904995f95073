"""Writes arrays as an OSM PBF file, many times faster than object by object."""

import zlib
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np

PER_BLOCK = 8000


def varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def number(field: int, value: int) -> bytes:
    """A protobuf field that holds an unsigned number."""
    return varint(field << 3) + varint(value)


def chunk(field: int, content: bytes) -> bytes:
    """A protobuf field that holds bytes, or a message."""
    return varint(field << 3 | 2) + varint(len(content)) + content


def signed_varints(values: np.ndarray) -> tuple[bytes, np.ndarray]:
    """The values as zigzag-coded varints, and the offset at which each ends."""
    values = values.astype(np.int64)
    parts = ((values << 1) ^ (values >> 63)).view(np.uint64)[:, None] >> np.arange(
        0, 64, 7, dtype=np.uint64
    )
    used = parts > 0
    used[:, 0] = True
    coded = (parts & 127).astype(np.uint8)
    coded[parts > 127] |= 128  # more bytes follow
    return coded[used].tobytes(), np.cumsum(used.sum(axis=1))


def deltas(values: Iterable[int]) -> bytes:
    """The values as PBF stores ids and positions: each as its difference from the last."""
    return signed_varints(np.diff(np.asarray(values, np.int64), prepend=0))[0]


def blob(kind: bytes, content: bytes) -> bytes:
    """A compressed block of the file, with its header."""
    body = number(2, len(content)) + chunk(3, zlib.compress(content, 1))
    header = chunk(1, kind) + number(3, len(body))
    return len(header).to_bytes(4, "big") + header + body


HEADER = blob(b"OSMHeader", chunk(4, b"OsmSchema-V0.6") + chunk(4, b"DenseNodes"))


class Block:
    """A block of OSM elements, which collects the table of the strings that they use."""

    def __init__(self) -> None:
        self._strings = {"": 0}

    def strings(self, texts: Iterable[str]) -> bytes:
        return b"".join(
            varint(self._strings.setdefault(text, len(self._strings))) for text in texts
        )

    def tags(self, tags: dict[str, str]) -> bytes:
        return chunk(2, self.strings(tags)) + chunk(3, self.strings(tags.values()))

    def content(self, group: bytes, settings: bytes = b"") -> bytes:
        return (
            chunk(1, b"".join(chunk(1, text.encode()) for text in self._strings))
            + chunk(2, group)
            + settings
        )


def write_nodes(file: BinaryIO, lat: np.ndarray, lon: np.ndarray) -> None:
    """Write nodes whose ids count from 1. Positions are in degrees."""
    for first in range(0, len(lat), PER_BLOCK):
        north, east = (np.rint(values[first : first + PER_BLOCK] * 1e7) for values in (lat, lon))
        dense = (
            chunk(1, deltas(first + 1 + np.arange(len(north))))
            + chunk(8, deltas(north))
            + chunk(9, deltas(east))
        )
        file.write(blob(b"OSMData", Block().content(chunk(2, dense))))


def write_ways(
    file: BinaryIO, first_ref: np.ndarray, refs: np.ndarray, tags: Iterable[dict[str, str]]
) -> None:
    """Write ways whose ids count from 1. `first_ref` says where each starts in `refs`."""
    tags = iter(tags)
    for first in range(0, len(first_ref) - 1, PER_BLOCK):
        bounds = first_ref[first : first + PER_BLOCK + 1]
        block_refs = refs[bounds[0] : bounds[-1]]
        bounds = bounds - bounds[0]
        steps = np.diff(block_refs, prepend=0)
        steps[bounds[:-1]] = block_refs[bounds[:-1]]
        coded, ends = signed_varints(steps)
        cuts = np.append(0, ends)[bounds].tolist()
        block = Block()
        ways = (
            chunk(3, number(1, way) + block.tags(next(tags)) + chunk(8, coded[start:stop]))
            for way, (start, stop) in enumerate(zip(cuts, cuts[1:], strict=False), first + 1)
        )
        file.write(blob(b"OSMData", block.content(b"".join(ways))))


def write_restrictions(file: BinaryIO, rows: list[tuple[int, int, int, str]]) -> None:
    """Write turn restrictions, from rows of (from way, via node, to way, value)."""
    for first in range(0, len(rows), PER_BLOCK):
        block = Block()
        relations = []
        for identity, (*members, value) in enumerate(rows[first : first + PER_BLOCK], first + 1):
            listed = (
                chunk(8, block.strings(("from", "via", "to")))
                + chunk(9, deltas(members))
                + chunk(10, b"\1\0\1")
            )
            relations.append(
                chunk(
                    4,
                    number(1, identity)
                    + block.tags({"type": "restriction", "restriction": value})
                    + listed,
                )
            )
        file.write(blob(b"OSMData", block.content(b"".join(relations))))
