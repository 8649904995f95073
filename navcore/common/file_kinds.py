"""What an output may replace, so that a slip in a command destroys no file that is hard to get.

A file is told by its name and its first bytes. No archive is opened.
"""

import os
import re

from navcore.errors import InputError

# The kinds of file, as messages name them.
MAP = "a map"
PACK = "a pack"
PATCH = "a patch"
ARCHIVE = "an archive"

_HEAD_BYTES = 1 << 16
_MAP_SUFFIX = r"\.(osm|osc|pbf|o5m|o5c|opl|gr|co)(\.(gz|bz2|xz|zst|lz4|zip|7z))?$"
_SIGNATURES = (
    (rb"(?s)\0\0..\x0a.OSM(Header|Data)|\xff\xe0\x04o5[mc]2", MAP),
    (rb"(?s)(.{16}|.{4112})\xde\xc0\xef\xbe", PACK),  # either of LMDB's two meta pages
    (rb"navpatch[\x01\x02]\0", PATCH),
    (rb"\x1f\x8b|BZh\d|\xfd7zXZ|PK\x03\x04", ARCHIVE),  # gzip, bzip2, xz and zip
    (rb"\x28\xb5\x2f\xfd|\x04\x22\x4d\x18|7z\xbc\xaf", ARCHIVE),  # zstd, LZ4 and 7-Zip
    (rb"(?s).{257}ustar[\0 ]", ARCHIVE),
)
_MAP_TEXTS = (
    rb"(?s)(?:\s|<!--.*?-->|<[?!][^>]*>)*+<osm(Change)?[\s/>]",
    rb"(?i)(?:\s|[c#%][^\r\n]*)*+p\s+(sp\s+\d+|aux\s+sp\s+co)\s+\d",  # DIMACS
    rb"[nwr]-?\d+ v\d+ d[VD] ",  # OPL
    rb'(?s)\s*\{\s*"version"\s*:\s*"?0\.6.{0,4096}"elements"\s*:',  # OSM JSON
)


def _kind_of(path: str) -> str | None:
    """MAP, PACK, PATCH or ARCHIVE; None for any other file, and for one that cannot be read."""
    try:
        with open(path, "rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        return None
    for signature, kind in _SIGNATURES:
        if re.match(signature, head):
            return kind
    # Without a byte order mark and zeros, ASCII looks the same in UTF-8 and in UTF-16.
    text = head.translate(None, b"\0").lstrip(b"\xef\xbb\xbf\xfe\xff")
    if any(re.match(pattern, text) for pattern in _MAP_TEXTS):
        return MAP
    if path.lower().endswith(".navpack") and b"\0" in head:
        return PACK  # too damaged to show its signature
    return None


def _refusal(output: str, victim: str) -> InputError:
    return InputError(
        f"{output}: the output would overwrite {victim}; choose another name, or delete it first"
    )


def _check_not_input(output: str, inputs: list[str]) -> None:
    if any(os.path.exists(path) and os.path.samefile(path, output) for path in inputs):
        raise InputError(f"{output}: the output would overwrite an input")


def check_result_path(output: str, inputs: list[str]) -> None:
    """Refuse to write a route, table or picture over an input, a map, a pack or an archive."""
    if os.path.isfile(output):
        _check_not_input(output, inputs)
        kind = _kind_of(output)
        is_picture = kind == ARCHIVE and output.lower().endswith(".svgz")
        if kind and not is_picture:
            raise _refusal(output, kind)
    if suffix := re.search(_MAP_SUFFIX, output, re.IGNORECASE):
        raise InputError(f"{output}: {suffix[0]} is the suffix of a map; choose another name")


def check_replaces_only(kind: str, output: str, inputs: list[str]) -> None:
    """Refuse to write a PACK or a PATCH over anything but another one.

    An empty file holds nothing to lose, and is how `tempfile` reserves a name.
    """
    if not os.path.exists(output):
        return
    if not os.path.isfile(output):
        raise InputError(f"{output}: the output must be a file's path")
    _check_not_input(output, inputs)
    old_kind = _kind_of(output)
    if old_kind != kind and os.path.getsize(output):
        raise _refusal(output, old_kind or f"a file that is not {kind}")
