"""What a query takes from a device: pages of the pack, and memory."""

import ctypes
import gc
import mmap
import os
import time
from pathlib import Path
from unittest import mock

import numpy as np

import navcore
from navcore.kernels.native.scratch import Scratch
from navcore.pack.mapping import address_of


def _cached_mb(path: Path) -> float:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        flags = np.zeros(-(-len(data) // mmap.PAGESIZE), np.uint8)
        pointer = ctypes.c_void_p
        if ctypes.CDLL(None).mincore(
            pointer(address_of(data)), ctypes.c_size_t(len(data)), pointer(flags.ctypes.data)
        ):
            raise OSError("mincore failed")
    return float((flags & 1).sum()) * mmap.PAGESIZE / 2**20


def cold_route_mb(
    path: Path, origin: tuple[float, float], destination: tuple[float, float]
) -> float:
    """What opening the pack and one route with its geometry read from disk."""
    gc.collect()  # pages that are still mapped cannot be evicted
    with path.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    if _cached_mb(path):
        raise SystemExit(f"{path} cannot be dropped from the page cache; is it on tmpfs, or open?")
    assert len(navcore.Router(path).route(origin, destination).geometry) > 1
    return _cached_mb(path)


def wide_query(path: Path, ends: list[tuple[float, float]], **options: object) -> list[float]:
    """The seconds that a new router takes for a route, and the MB that its labels then fill."""
    router, forget, filled = navcore.Router(path, memory_limit_mb=4096), Scratch.forget_needs, [0]

    def measure(scratch: Scratch) -> None:
        filled.append(sum(own.count * own.ARGUMENT_BYTES for own in scratch.buffers))
        forget(scratch)

    with mock.patch.object(Scratch, "forget_needs", measure):  # called as a query ends
        start = time.perf_counter()
        router.route(*ends, **options)
        return [time.perf_counter() - start, max(filled) / 2**20]
