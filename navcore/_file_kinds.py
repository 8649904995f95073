"""Tells maps and packs by their content, so that no output destroys one.

The readers guess generously, as they are told that a file is a map. Here a note must stay a note.
"""

import contextlib
import os
import re
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

from navcore._errors import InputError
from navcore._text import marked_encoding

MAP, PACK, ARCHIVE = "a map", "a pack", "an archive that may hold a map"
_HEAD_BYTES = 1 << 20  # bzip2 gives nothing before the end of a block, of up to 900 kB
_MOST_MEMBERS = 64
_MOST_LAYERS = 3
_BY_BYTES = (
    (rb"\0\0..\x0a.OSM(Header|Data)", MAP),
    (rb"\xff\xe0\x04o5[mc]2", MAP),
    (rb".{16}\xde\xc0\xef\xbe", PACK),
    (rb"\x28\xb5\x2f\xfd|\x04\x22\x4d\x18|7z\xbc\xaf", ARCHIVE),  # zstd, LZ4 and 7-Zip
)
_MAP_TEXTS = (
    r"(?s)(?:\s|<!--.*?-->|<\?.*?\?>|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>)*+<(\w+:)?osm(Change)?[\s/>]",
    r"(?i)(?:\s|[c#%][^\r\n]*)*+p\s+(sp\s+\d+|aux\s+sp\s+co)\s+\d",  # DIMACS
    r"[nwr]-?\d+ v\d+ d[VD] ",  # OPL
    r'(?s)\s*\{\s*"version"\s*:\s*"?0\.6.{0,4096}"elements"\s*:',  # OSM JSON
)


def _decompressor(head: bytes) -> Callable[[bytes, int], bytes] | None:
    if head.startswith(b"\x1f\x8b"):
        return zlib.decompressobj(zlib.MAX_WBITS | 16).decompress
    if head.startswith(b"BZh"):
        import bz2

        return bz2.BZ2Decompressor().decompress
    if head.startswith(b"\xfd7zXZ\0"):
        import lzma

        return lzma.LZMADecompressor().decompress
    return None


def _inner_heads(head: bytes) -> Iterator[bytes]:
    if decompress := _decompressor(head):
        with contextlib.suppress(Exception):  # each library has its own error for damage
            yield decompress(head, _HEAD_BYTES)
    elif head[257:262] == b"ustar":
        starts = [
            at + 512 for at in range(0, len(head), 512) if head.startswith(b"ustar", at + 257)
        ]
        for start in starts[:_MOST_MEMBERS]:
            if not head.startswith(b"ustar", start + 257):
                yield head[start:]


def _zipped_heads(file: IO[Any]) -> Iterator[bytes]:
    import zipfile

    with contextlib.suppress(Exception), zipfile.ZipFile(file) as archive:
        for member in archive.infolist()[:_MOST_MEMBERS]:
            with archive.open(member) as content:
                yield content.read(_HEAD_BYTES)


def _kind_of(head: bytes, layers: int = 0) -> str | None:
    for pattern, kind in _BY_BYTES:
        if re.match(pattern, head, re.DOTALL):
            return kind
    for inner in _inner_heads(head) if layers < _MOST_LAYERS else ():
        if found := _kind_of(inner, layers + 1):
            return found
    text = head.decode(marked_encoding(head) or "latin-1", errors="replace")
    return MAP if any(re.match(pattern, text) for pattern in _MAP_TEXTS) else None


def kind_of(path: str) -> str | None:
    """MAP, PACK or ARCHIVE; None for anything else, and for what cannot be read."""
    if not os.path.isfile(path):
        return None
    with contextlib.suppress(OSError), open(path, "rb") as file:
        head = file.read(_HEAD_BYTES)
        heads = _zipped_heads(file) if head.startswith(b"PK\3\4") else [head]
        return next(filter(None, map(_kind_of, heads)), None)
    return None


def check_replaceable(output: str, inputs: list[str], *, by_pack: bool = False) -> None:
    if not os.path.exists(output):
        return
    if any(os.path.exists(path) and os.path.samefile(path, output) for path in inputs):
        raise InputError(f"{output}: the output would overwrite an input")
    kind = kind_of(output)
    if by_pack and not kind and output.lower().endswith(".toml") and os.path.getsize(output):
        kind = "a profile"
    if kind and not (by_pack and kind == PACK):
        raise InputError(
            f"{output}: the output would overwrite {kind}; choose another name, or delete it first"
        )


def check_output(output: str, inputs: list[str], *, by_pack: bool) -> None:
    """For one that can only be a file."""
    if os.path.exists(output) and not os.path.isfile(output):
        raise InputError(f"{output}: the output must be a file's path")
    check_replaceable(output, inputs, by_pack=by_pack)
