"""Reads the blocks of an OSM PBF file, which it unpacks and decodes on all threads."""

import lzma
import zlib
from collections.abc import Iterator
from typing import Any

from google.protobuf.message import DecodeError

from navcore.common.progress import Tick
from navcore.common.protobuf import message_classes
from navcore.common.threads import in_parallel
from navcore.compiler.readers.osm import pbf_block
from navcore.compiler.readers.osm.blocks import Block, Parts
from navcore.compiler.readers.osm.elements import MAX_NODES, check_counts
from navcore.compiler.readers.osm.map_file import MapFile, Take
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


class PbfFile(MapFile):
    """A PBF file. The first pass notes where each block starts, and the later ones seek."""

    def __init__(self, path: str) -> None:
        super().__init__(path)
        self._starts: dict[int, int] = {}

    def _all_blobs(self, source: SourceFile) -> Iterator[tuple[int, bytes]]:
        start = 0
        for number, (kind, packed) in enumerate(_blobs(source)):
            if kind == b"OSMHeader":
                _check_header(self.path, _unpack(self.path, packed))
            elif number == 0:
                raise ValueError("it does not start with a header block")
            elif kind == b"OSMData":
                self._starts[number] = start
                yield number, packed
            start = source.stream.tell()

    def _some_blobs(self, source: SourceFile, numbers: list[int]) -> Iterator[tuple[int, bytes]]:
        for number in numbers:
            source.stream.seek(self._starts[number])
            blob = next(_blobs(source), None)
            if blob is None:
                raise EOFError
            yield number, blob[1]

    def read_blocks(self, numbers: list[int] | None, parts: Parts, take: Take, tick: Tick) -> None:
        def decode(blob: tuple[int, bytes]) -> tuple[int, Block]:
            number, packed = blob
            content = _unpack(self.path, packed)
            if numbers is None and _holds_only_nodes(content) and Parts.NODES not in parts:
                return number, Block(Parts.NODES)
            return number, pbf_block.decoded(content, parts)

        with opened(self.path) as source:
            blobs = (
                self._all_blobs(source) if numbers is None else self._some_blobs(source, numbers)
            )
            try:
                for number, block in in_parallel(decode, blobs, is_brief=True):
                    take(number, block)
                    tick(source.share_read())
            except (ValueError, DecodeError) as error:
                raise InputError(f"{self.path}: it is a damaged PBF file: {error}") from None
