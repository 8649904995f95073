"""How much memory and disk a compile may take, and whether that will do for its files."""

import contextlib
import math
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from navcore.errors import InputError

MB = 2**20
# These are rounded up from the runs in docs/performance.md.
FIXED_MB = 250  # Python with its libraries, and the work on one block of a file
ARRAYS_SHARE = 0.3  # of the rest. Objects, and the work memory of sorting, cannot spill.
# For each byte of PBF: the least of that rest, and the least room for arrays, in memory or on disk.
LEAST_MEMORY_PER_BYTE = 0.5
LEAST_ARRAYS_PER_BYTE = 2.0

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
_LIMIT_FILES = {"": "memory.max", "memory": "memory.limit_in_bytes"}  # by version 2, and 1


def _group_limits() -> Iterator[int]:
    """The limits in bytes of Linux's control groups that hold this process, as containers do."""
    for line in _OWN_GROUPS.read_text().splitlines() if _OWN_GROUPS.exists() else ():
        _, controller, group = line.split(":", 2)
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents) if controller in _LIMIT_FILES else ():
            with contextlib.suppress(OSError, ValueError):  # there is none, or it says "max"
                yield int((_GROUPS / controller / folder / _LIMIT_FILES[controller]).read_text())


def machine_mb() -> float:
    """The memory of this machine, or of the container if that has less."""
    if sys.platform == "win32":
        from navcore.common.windows import memory_bytes

        return memory_bytes() / MB
    return min([os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), *_group_limits()]) / MB


def allowed_bytes(memory_mb: float | None) -> int:
    """What large arrays may take of a budget, which by default is half of the machine's memory."""
    budget = machine_mb() / 2 if memory_mb is None else memory_mb
    return int(max(0, budget - FIXED_MB) * ARRAYS_SHARE * MB)


def least_mb(map_bytes: float) -> int:
    """The smallest budget for a map of so many bytes as PBF."""
    return math.ceil(FIXED_MB + LEAST_MEMORY_PER_BYTE * map_bytes / MB)


def check_memory(memory_mb: float | None, map_bytes: float, name: str) -> None:
    """Refuse a budget that is too small for a map of so many bytes as PBF.

    Without a budget, a map is refused only if the whole machine cannot hold it.
    """
    needed = least_mb(map_bytes)
    most = machine_mb() if memory_mb is None else memory_mb
    if needed > most:
        limit = "this machine has" if memory_mb is None else "the budget is"
        advice = "allow more, or compile an area of it" if most >= FIXED_MB else "allow more"
        raise InputError(
            f"{name}: compiling it needs at least {needed:,} MB of memory, and {limit} "
            f"{most:,.0f} MB; {advice}"
        )


def check_disk(folder: str, memory_mb: float | None, map_bytes: float, name: str) -> None:
    """Refuse now if the scratch files are sure not to fit in a folder."""
    needed = LEAST_ARRAYS_PER_BYTE * map_bytes - allowed_bytes(memory_mb)
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise InputError(
            f"{name}: compiling it needs at least {needed / MB:,.0f} MB for scratch files in "
            f"{folder}, and that disk has {free / MB:,.0f} MB free; allow more memory, or write "
            "the pack to another disk"
        )
