"""The tag that a Linux library has earned, when the system's own compiler linked it."""

import re

OLDEST_GLIBC = 17  # the first that manylinux has for both processors
_PACKED_RELOCATIONS_GLIBC = 36


def linux_tag(libraries: list[bytes], machine: str) -> str:
    """The platform tag for a wheel of these libraries.

    It follows the symbol versions that they ask for, not the build machine's C library.
    """
    names = b"".join(libraries)
    needed = [int(minor) for minor in re.findall(rb"\0GLIBC_2\.(\d+)", names)]
    if b"\0GLIBC_ABI_DT_RELR\0" in names:
        needed.append(_PACKED_RELOCATIONS_GLIBC)
    if needed:
        return f"manylinux_2_{max(OLDEST_GLIBC, *needed)}_{machine}"
    if re.search(rb"\0libc\.(so|musl-\w+\.so\.1)\0", names):
        return f"musllinux_1_2_{machine}"
    return f"linux_{machine}"
