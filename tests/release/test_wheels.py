"""The tags of wheels, the code for other platforms, and the check of a macOS signature."""

import hashlib
import struct
from pathlib import Path

import pytest

from navcore.kernels.queries.polylines import Polyline
from navcore.runtime import loader
from navcore.runtime.platforms import PLATFORMS, tag_for
from navcore.toolchain import library, objects
from tests.support.harness import linux_only
from tools.release.code_signature import signed_pages
from tools.release.wheel_tags import linux_tag

# How an object file starts: ELF with its machine at byte 18, COFF, and Mach-O with its processor.
MARKS = {
    ("linux", "x86_64"): (18, b"\x3e\0"),
    ("linux", "aarch64"): (18, b"\xb7\0"),
    ("linux", "armv6"): (18, b"\x28\0"),
    ("linux", "armv7"): (18, b"\x28\0"),
    ("win32", "x86_64"): (0, b"\x64\x86"),
    ("darwin", "x86_64"): (0, b"\xcf\xfa\xed\xfe\x07\0\0\1"),
    ("darwin", "aarch64"): (0, b"\xcf\xfa\xed\xfe\x0c\0\0\1"),
}


@pytest.mark.parametrize("tag", PLATFORMS)
def test_each_platform_gets_code_in_its_own_format(tag):
    platform, entries = PLATFORMS[tag], library.entries_of([Polyline])
    at, mark = MARKS[platform.system, platform.machine]
    for variant, processor in platform.processors.items():
        target = objects.Target(platform.triple, variant, processor)
        code = objects.machine_code(objects.entries_code(entries), target)
        assert code.startswith(mark, at)
        exported = f"/EXPORT:{next(iter(entries))}".encode()
        assert (exported in code) == (platform.system == "win32")


@pytest.mark.parametrize(
    ("names", "tag"),
    [
        ([b"libc.so.6 GLIBC_2.2.5"], "manylinux_2_17"),
        ([b"libc.so.6 GLIBC_2.35 GLIBC_2.4", b"GLIBC_2.29"], "manylinux_2_35"),
        ([b"libc.so.6 GLIBC_2.17 GLIBC_ABI_DT_RELR"], "manylinux_2_36"),
        ([b"libc.musl-aarch64.so.1"], "musllinux_1_2"),
        ([b"libc.so"], "musllinux_1_2"),
        ([b"libc.so.0"], "linux"),
    ],
)
def test_a_linux_tag_follows_what_the_libraries_ask_for(names, tag):
    libraries = [b"\0" + one.replace(b" ", b"\0") + b"\0" for one in names]
    assert linux_tag(libraries, "aarch64") == f"{tag}_aarch64"


@linux_only("C library")
def test_this_machines_library_earns_a_tag_that_an_index_accepts():
    platform = PLATFORMS[tag_for()]
    built = Path(loader.LIBRARY_FOLDER, loader.library_name(platform, "baseline"))
    assert linux_tag([built.read_bytes()], platform.machine).startswith(("manylinux", "musllinux"))


def signed_library(size=10_000):
    starts = range(0, size, 4096)
    signature_bytes = 20 + 40 + 32 * len(starts)
    code = struct.pack("<8I4I", 0xFEEDFACF, 0, 0, 6, 1, 16, 0, 0, 0x1D, 16, size, signature_bytes)
    code = code.ljust(size, b"\x90")
    index = struct.pack(">5I", 0xFADE0CC0, signature_bytes, 1, 0, 20)
    head = struct.pack(">9I4B", 0xFADE0C02, 0, 0, 2, 40, 0, 0, len(starts), size, 32, 2, 0, 12)
    hashes = (hashlib.sha256(code[start : start + 4096]).digest() for start in starts)
    return b"".join([code, index, head, *hashes])


def test_a_signature_holds_only_for_the_bytes_that_were_signed():
    sound = signed_library()
    assert signed_pages(sound) == 3
    for changed, complaint in (
        (sound[:9_999] + b"\0" + sound[10_000:], "page 2"),
        (sound + b"\0", "whole file"),
        (sound[:32] + b"\x1e" + sound[33:], "no code signature"),
        (b"\x7fELF" + sound[4:], "not a 64-bit Mach-O"),
    ):
        with pytest.raises(ValueError, match=complaint):
            signed_pages(changed)
