"""The compiler's entry points. `navcore/__init__.py` has their public signatures and their help."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from numba.core import event

from navcore.common.file_kinds import PACK, check_replaces_only
from navcore.common.progress import Progress, showing_progress
from navcore.common.text import as_path
from navcore.common.threads import checked_threads, using_threads
from navcore.compiler import graph_pack
from navcore.compiler.graph_pack import BareGraph
from navcore.compiler.indexes.spec import chosen_indexes
from navcore.compiler.memory import budget
from navcore.compiler.memory.spilling import spilling
from navcore.compiler.options import CompileOptions
from navcore.compiler.pipeline import Compilation, compile_osm
from navcore.compiler.readers.dimacs import read_dimacs
from navcore.compiler.summary import CompileSummary, first_run_notice, note_first_run
from navcore.errors import InputError, TooLarge
from navcore.pack.write import writing


class _FirstRunNotice(event.Listener):
    """Tells the user once that Numba is compiling, rather than loading from its cache."""

    def __init__(self, summary: CompileSummary, progress: Progress) -> None:
        self._summary = summary
        self._progress = progress

    def on_start(self, happening: Any) -> None:
        is_ours = happening.data["dispatcher"].py_func.__module__.startswith("navcore")
        if is_ours and not first_run_notice(self._summary):
            note_first_run(self._summary)
            self._progress.say(first_run_notice(self._summary))

    def on_end(self, happening: Any) -> None:
        pass


@contextlib.contextmanager
def compiling(
    output: object, inputs: list[str], threads: object, memory_mb: float | None = None
) -> Iterator[Compilation]:
    """Set up the threads, the progress display, the writer and the memory for one compile.

    The pack replaces `output` only if the block succeeds. The summary is complete after it.
    """
    summary = CompileSummary(as_path(output, "the output"))
    check_replaces_only(PACK, summary.path, inputs)
    with (
        using_threads(checked_threads(threads)),
        showing_progress() as progress,
        event.install_listener("numba:compile", _FirstRunNotice(summary, progress)),
        writing(Path(summary.path)) as writer,
        spilling(budget.allowed_bytes(memory_mb), writer.folder),
    ):
        yield Compilation(writer, summary, progress)
    summary.bytes = os.path.getsize(summary.path)
    summary.vertices = {name: entry.vertex_count for name, entry in writer.profiles.items()}


def _compile_dimacs(run: Compilation, options: CompileOptions) -> None:
    with run.progress.stage("Reading the graph") as tick:
        dimacs = read_dimacs(options.sources, tick)
    try:
        weights = graph_pack.whole_numbers("weights", dimacs.weights)
        graph = BareGraph(
            dimacs.vertex_count, dimacs.tails, dimacs.heads, weights, dimacs.coordinates, first_id=1
        )
        graph_pack.write_graph_pack(run.writer, graph, options.indexes, run.progress)
    except InputError as error:
        raise InputError(f"{options.sources[0]}: {error}") from None


def _compile_osm(run: Compilation, options: CompileOptions) -> None:
    try:
        compile_osm(run, options)
    except TooLarge as error:
        raise InputError(f"{options.map_name}: {error}") from None


def compile_map(
    sources: object, output: object, *, threads: object, **arguments: object
) -> CompileSummary:
    """Compile OSM or DIMACS files. `arguments` are those of `CompileOptions.checked`."""
    options = CompileOptions.checked(sources, **arguments)
    budget.check_memory(options.memory_mb, options.map_bytes, options.map_name)
    with compiling(output, options.input_files, threads, options.memory_mb) as run:
        budget.check_disk(run.writer.folder, options.memory_mb, options.map_bytes, options.map_name)
        if options.is_dimacs:
            _compile_dimacs(run, options)
        else:
            _compile_osm(run, options)
    return run.summary


def compile_graph(
    tails: object,
    heads: object,
    weights: object,
    output: object,
    coordinates: object,
    indexes: object,
    threads: object,
) -> CompileSummary:
    """Compile a directed graph that is given as arrays."""
    chosen = chosen_indexes(indexes)
    graph = graph_pack.checked_graph(tails, heads, weights, coordinates)
    with compiling(output, [], threads) as run:
        graph_pack.write_graph_pack(run.writer, graph, chosen, run.progress)
    return run.summary
