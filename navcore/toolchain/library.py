"""Links entries, and every kernel that they reach, into shared libraries.

Each kernel's code is kept under its fingerprint, so only what an edit changed is compiled again.
"""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from pathlib import Path
from typing import Any

from numba.core import config

from navcore.runtime.loader import symbol_name
from navcore.toolchain import objects
from navcore.toolchain.calls import Instance
from navcore.toolchain.entries import entry_names, with_entries
from navcore.toolchain.fingerprints import fingerprint
from navcore.toolchain.objects import Target


def _object_file(code_file: Path, target: Target) -> Path:
    return code_file.with_suffix(f".{target.triple}-{target.variant}.o")


def write_whole(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, as a build may be interrupted, or run beside another.

    Unlike `files.replacing` it does not sync, as a build writes thousands that it can make again.
    """
    partial = path.with_name(f"{path.name}.{os.getpid()}")
    partial.write_bytes(content)
    partial.replace(path)


def _start_worker() -> None:
    """Have Numba emit code that is not optimised and names no processor. `objects` does that."""
    os.environ.update(NUMBA_OPT="0", NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    config.reload_config()
    with_entries()  # a spawned worker has yet to define them


def workers() -> ProcessPoolExecutor:
    """A process for each core, ready to make portable code."""
    # Forked where that is safe, so that workers know every struct that this process has defined.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    return ProcessPoolExecutor(None, context, _start_worker)


def _prepare(instance: Instance, cache: Path, targets: list[Target]) -> tuple[Path, list[Instance]]:
    """Make what the cache lacks of one kernel. Returns its file there, and those that it calls."""
    path = cache / f"{fingerprint(instance)}.json"
    if not path.exists():
        code, called = objects.portable_code(instance)
        write_whole(
            path, json.dumps({"kernel": instance.name, "code": code, "calls": called}).encode()
        )
    kept = json.loads(path.read_bytes())
    for target in targets:
        if not _object_file(path, target).exists():
            write_whole(_object_file(path, target), objects.machine_code(kept["code"], target))
    return path, [Instance(name, tuple(structs)) for name, structs in kept["calls"]]


def _prepare_all(entries: Iterable[Instance], cache: Path, targets: list[Target]) -> list[Path]:
    """Prepare the entries and all that they call, on every core. Returns their files."""
    seen = set(entries)
    files = {}
    with workers() as pool:
        running = {pool.submit(_prepare, entry, cache, targets): entry for entry in sorted(seen)}
        try:
            while running:
                for job in wait(running, return_when=FIRST_COMPLETED).done:
                    files[running.pop(job)], called = job.result()
                    for callee in set(called) - seen:
                        running[pool.submit(_prepare, callee, cache, targets)] = callee
                    seen.update(called)
        finally:
            pool.shutdown(cancel_futures=True)
    return [files[instance] for instance in sorted(files)]


def entries_of(kinds: list[Any]) -> dict[str, Instance]:
    """The entries of some structs, by the symbols that a library exports them under."""
    return {
        symbol_name(kind, name): Instance(getattr(kind, name).name, (kind.KEY,))
        for kind in kinds
        for name in entry_names(kind)
    }


def link(
    entries: dict[str, Instance],
    libraries: dict[Target, Path],
    linker: list[str],
    cache: Path,
    with_assembly: bool = False,
) -> None:
    """Build a library for each target, and drop from `cache` what none of them uses."""
    cache.mkdir(parents=True, exist_ok=True)
    files = _prepare_all(entries.values(), cache, list(libraries))
    for target, library in libraries.items():
        with tempfile.TemporaryDirectory() as scratch:
            exports = Path(scratch, "entries.o")
            linked = Path(scratch, f"kernels{library.suffix}")
            exports.write_bytes(objects.machine_code(objects.entries_code(entries), target))
            # By their bare names, as Windows allows a command only 32,767 characters.
            inputs = [str(exports), *(_object_file(path, target).name for path in files)]
            subprocess.run([*linker, *inputs, "-o", str(linked)], cwd=cache, check=True)
            write_whole(library, linked.read_bytes())
        if with_assembly:
            codes = (json.loads(path.read_bytes())["code"] for path in files)
            text = "".join(objects.assembly(code, target) for code in codes)
            library.with_suffix(".s").write_text(text)
    current = {path.stem for path in files}
    for path in cache.iterdir():
        if path.name.partition(".")[0] not in current:
            path.unlink(missing_ok=True)
