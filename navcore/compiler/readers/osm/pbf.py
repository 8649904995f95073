"""Streams an OSM PBF file twice: first for its roads, then for just their nodes."""

import lzma
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from google.protobuf.message import DecodeError

from navcore.common.arrays import Array
from navcore.common.progress import Tick
from navcore.common.protobuf import message_classes
from navcore.common.threads import in_parallel
from navcore.compiler.readers.osm import pbf_block
from navcore.compiler.readers.osm.changes import Edits
from navcore.compiler.readers.osm.elements import (
    MAX_NODES,
    Collector,
    Nodes,
    Relation,
    Vocabulary,
    Ways,
    check_counts,
)
from navcore.compiler.readers.source import SourceFile, opened
from navcore.errors import InputError

MAX_HEADER_BYTES = 64 * 1024  # both limits are the format's own
MAX_BLOCK_BYTES = 32 * 1024 * 1024
KNOWN_FEATURES = {b"OsmSchema-V0.6", b"DenseNodes", b"LocationsOnWays"}

_MESSAGES = message_classes(__file__, "pbf.desc")  # of pbf.proto


def _exactly(source: SourceFile, size: int) -> bytes:
    data = source.stream.read(size)
    if len(data) < size:
        raise EOFError
    return data


def _blobs(source: SourceFile) -> Iterator[tuple[bytes, bytes]]:
    """Each block's type and its packed content."""
    while first := source.stream.read(1):
        size = int.from_bytes(first + _exactly(source, 3), "big")
        if size > MAX_HEADER_BYTES:
            raise ValueError(f"a block header of {size:,} bytes is over the limit of 64 KiB")
        header = _MESSAGES["BlobHeader"].FromString(_exactly(source, size))
        if not header.type or not 0 < header.datasize <= MAX_BLOCK_BYTES:
            raise ValueError(
                f"a block of {header.datasize:,} bytes is empty or over the limit of 32 MiB"
            )
        yield header.type, _exactly(source, header.datasize)


def _unpack(path: str, packed: bytes) -> bytes:
    """A block's content, unpacked no further than its stated size."""
    blob = _MESSAGES["Blob"].FromString(packed)
    if blob.HasField("raw"):
        return bytes(blob.raw)
    if not 0 <= blob.raw_size <= MAX_BLOCK_BYTES:
        raise ValueError(f"a block of {blob.raw_size:,} bytes is over the limit of 32 MiB")
    unpacker: Any
    if blob.HasField("zlib"):
        unpacker = zlib.decompressobj()
        data = blob.zlib
    elif blob.HasField("lzma"):
        unpacker = lzma.LZMADecompressor(memlimit=1 << 27)
        data = blob.lzma
    else:
        name = next(
            (name for name in ("lz4", "zstd", "bzip2") if blob.HasField(name)), "an unknown"
        )
        raise InputError(
            f"{path}: it uses {name} compression; rewrite it with: osmium cat -o new.osm.pbf"
        )
    content: bytes = unpacker.decompress(data, (blob.raw_size or MAX_BLOCK_BYTES) + 1)
    if not unpacker.eof or blob.raw_size not in (0, len(content)):
        raise ValueError("a block does not unpack to its stated size")
    return content


def _check_header(path: str, content: bytes) -> None:
    """Refuse a file that needs a feature which this reader lacks."""
    for feature in _MESSAGES["HeaderBlock"].FromString(content).required_features:
        if feature == b"HistoricalInformation":
            raise InputError(
                f"{path}: it is a history or change file; make a map of it with osmium time-filter"
            )
        if feature not in KNOWN_FEATURES:
            raise InputError(
                f"{path}: it needs the unknown feature {feature[:60].decode('latin-1')!r}"
            )


def _holds_only_nodes(content: bytes) -> bool:
    """Whether a block has neither ways nor relations. This first look also refuses too long a way.

    It needs no compiled decoder, so that refusal does not wait for one to be loaded or built.
    """
    groups = _MESSAGES["Block"].FromString(content).groups
    for group in groups:
        for way in group.ways:
            if len(way) > MAX_NODES:  # each node takes at least a byte
                check_counts(nodes=len(_MESSAGES["Way"].FromString(way).refs))
    return not any(group.ways or group.relations for group in groups)


class PbfReader:
    """Reads a PBF file in passes. The first notes which blocks the later ones need."""

    is_change = False

    def __init__(self, path: str, vocabulary: Vocabulary) -> None:
        self._path = path
        self._vocabulary = vocabulary
        self.edits = Edits()
        self._node_blocks: set[int] = set()
        self._way_blocks: dict[int, tuple[int, int]] = {}  # the span of each one's ids
        self._nodes = Collector(Nodes)

    def _data_blobs(self, source: SourceFile, only: set[int] | None) -> Iterator[tuple[int, bytes]]:
        for number, (kind, packed) in enumerate(_blobs(source)):
            if kind == b"OSMHeader":
                _check_header(self._path, _unpack(self._path, packed))
            elif number == 0:
                raise ValueError("it does not start with a header block")
            elif kind == b"OSMData" and (only is None or number in only):
                yield number, packed

    def _visit(
        self, only: set[int] | None, visit: Callable[[int, pbf_block.PbfBlock], None], tick: Tick
    ) -> None:
        """Unpack the blocks numbered in `only`, or all, on all threads, and visit them in order."""
        with opened(self._path) as source:
            try:
                blobs = self._data_blobs(source, only)
                for number, content in in_parallel(
                    lambda blob: (blob[0], _unpack(self._path, blob[1])), blobs
                ):
                    is_first_pass = only is None
                    if is_first_pass and _holds_only_nodes(content):
                        self._node_blocks.add(number)
                    else:
                        visit(number, pbf_block.PbfBlock(content, self._vocabulary))
                    tick(source.share_read())
            except (ValueError, DecodeError) as error:
                raise InputError(f"{self._path}: it is a damaged PBF file: {error}") from None

    def roads(self, tick: Tick) -> tuple[Ways, list[Relation]]:
        """The roads and the relations."""
        ways = Collector(Ways)
        relations = []

        def visit(number: int, block: pbf_block.PbfBlock) -> None:
            if block.has(pbf_block.NODES, pbf_block.DENSE_NODES):
                self._node_blocks.add(number)
            if block.has(pbf_block.WAYS):
                roads, places = block.roads()
                ways.add(roads)
                ids = block.way_ids()
                self._way_blocks[number] = ids.min(), ids.max() + 1
                if places is not None:
                    self._nodes.add(places)
            if block.has(pbf_block.RELATIONS):
                relations.extend(block.relations())

        self._visit(None, visit, tick)
        return ways.take(), relations

    def ways(self, wanted: Array, tick: Tick) -> Ways:
        """Every version of the wanted ways. A tag set is 0 for a road, and else NO_ROAD."""
        parts = Collector(Ways)
        spans = {number: wanted.searchsorted(ids) for number, ids in self._way_blocks.items()}
        blocks = {number for number, (first, stop) in spans.items() if first < stop}
        if blocks:
            self._visit(blocks, lambda _, block: parts.add(block.ways(wanted)), tick)
        return parts.take()

    def nodes(self, wanted: Array, tick: Tick) -> Nodes:
        """Every version of the wanted nodes."""

        def visit(_: int, block: pbf_block.PbfBlock) -> None:
            for part in block.nodes(wanted):
                self._nodes.add(part)

        self._visit(self._node_blocks, visit, tick)
        return self._nodes.take()
