"""What a query takes from a device: pages of the pack, and memory."""

import contextlib
import ctypes
import gc
import mmap
import multiprocessing
import os
import re
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import navcore
from navcore.pack.mapping import address_of
from navcore.runtime.scratch import Scratch


def _cached_mb(path: Path) -> float:
    """How much of a file is in the page cache."""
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


def scratch_mb(path: Path, pairs: list[Any], **options: object) -> float:
    """The most scratch memory that the labels of any of these routes fill."""
    router = navcore.Router(path, memory_limit_mb=16)
    forget = Scratch.forget_needs
    filled = [0]

    def measure(scratch: Scratch) -> None:
        filled.append(sum(buffer.count * buffer.ARGUMENT_BYTES for buffer in scratch.buffers))
        forget(scratch)

    with mock.patch.object(Scratch, "forget_needs", measure):  # called as a query ends
        for ends in pairs:
            with contextlib.suppress(navcore.NoRoute):
                router.route(*ends, **options)
    return max(filled) / 2**20


def _private_mb() -> float:
    return int(re.search(r"RssAnon:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def _weighting_cost(path: Path, traffic: str | None = None, **options: Any) -> dict[str, float]:
    router = navcore.Router(path)
    before = _private_mb()
    start = time.perf_counter()
    speeds = navcore.Traffic.read(traffic, router) if traffic else None
    cost = {"read_s": time.perf_counter() - start, "read_mb": _private_mb() - before}
    before = _private_mb()
    start = time.perf_counter()
    peak = 0.0
    with ThreadPoolExecutor(1) as pool:
        building = pool.submit(router.weighting, traffic=speeds, **options)
        while not building.done():
            peak = max(peak, _private_mb())
            time.sleep(0.01)
    seconds = time.perf_counter() - start
    kept = _private_mb()
    assert building.result().profile == "car"
    return {
        **cost,
        "seconds": seconds,
        "peak_mb": max(peak, kept) - before,
        "kept_mb": kept - before,
    }


def weighting_cost(path: Path, **terms: Any) -> dict[str, float]:
    """The seconds and private memory that a fresh process needs to read traffic and weigh it."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_weighting_cost, path, **terms).result()
