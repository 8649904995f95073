"""Verifies a Mach-O library's ad-hoc signature, without which an Arm Mac will not load it."""

import hashlib
import struct

_MACH_O_64 = 0xFEEDFACF
_HEADER_BYTES = 32
_LC_CODE_SIGNATURE = 0x1D
_SIGNATURE = 0xFADE0CC0
_DIRECTORY = 0xFADE0C02
_AD_HOC = 2
_SHA256 = 2
_DIRECTORY_HEAD = struct.Struct(">9I4B")


def _signature_place(library: bytes) -> tuple[int, int]:
    """The offset and size of a library's signature."""
    magic, _, _, _, commands = struct.unpack_from("<5I", library)
    if magic != _MACH_O_64:
        raise ValueError("it is not a 64-bit Mach-O file")
    place = _HEADER_BYTES
    for _ in range(commands):
        kind, size = struct.unpack_from("<2I", library, place)
        if kind == _LC_CODE_SIGNATURE:
            return struct.unpack_from("<2I", library, place + 8)
        place += size
    raise ValueError("it has no code signature")


def _code_directory(signature: bytes) -> bytes:
    """The part of a signature that lists the hashes of the pages."""
    magic, _, count = struct.unpack_from(">3I", signature)
    for slot, offset in struct.iter_unpack(">2I", signature[12 : 12 + 8 * count]):
        if (magic, slot, *struct.unpack_from(">I", signature, offset)) == (
            _SIGNATURE,
            0,
            _DIRECTORY,
        ):
            return signature[offset:]
    raise ValueError("its signature has no code directory")


def signed_pages(library: bytes) -> int:
    """How many pages a library's signature covers.

    Raises ValueError unless it covers every byte before itself.
    """
    start, size = _signature_place(library)
    directory = _code_directory(library[start : start + size])
    head = _DIRECTORY_HEAD.unpack_from(directory)
    _, _, _, flags, hashes_at, _, _, count, limit, hash_bytes, hash_kind, _, page_bits = head
    if not flags & _AD_HOC or hash_kind != _SHA256:
        raise ValueError("its signature is not ad hoc, with SHA-256")
    pages = range(0, start, 1 << page_bits)
    if (limit, count, start + size) != (start, len(pages), len(library)):
        raise ValueError("its signature does not cover the whole file")
    for number, first in enumerate(pages):
        page = library[first : min(first + pages.step, start)]
        at = hashes_at + number * hash_bytes
        if hashlib.sha256(page).digest() != directory[at : at + hash_bytes]:
            raise ValueError(f"page {number} does not match its signature")
    return count
