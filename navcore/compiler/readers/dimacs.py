"""Reads the .gr and .co files of the 9th DIMACS Implementation Challenge."""

import contextlib
import io
import re
from collections.abc import Generator
from dataclasses import dataclass
from typing import cast

import numpy as np

from navcore.common.arrays import Array
from navcore.common.progress import Tick
from navcore.compiler.jit import compiled
from navcore.compiler.readers.source import BLOCK, SourceFile, opened
from navcore.errors import InputError

MAX_LINE_BYTES = 1 << 20
SPARE_VERTICES = 1 << 20  # how many more vertices than arc ends a file may declare
_PROBLEM = re.compile(rb"p\s+(?:sp\s+(\d{1,18})\s+(\d{1,18})|aux\s+sp\s+co\s+(\d{1,18}))\s*", re.I)
_SPACE, _TAB, _NEWLINE, _MINUS, _PLUS, _ZERO, _NINE = b" \t\n-+09"
_COMMENT, _HASH, _PERCENT = b"c#%"
_LOWER_CASE = 32  # the bit that makes a letter so


@dataclass
class DimacsGraph:
    """A graph as its files give it, but with vertices that count from 0."""

    vertex_count: int
    tails: Array
    heads: Array
    weights: Array
    coordinates: Array | None


@dataclass
class _File:
    """The lines of one file, as rows of three numbers."""

    path: str
    letter: str  # "a" for arcs, "v" for coordinates
    vertex_count: int
    rows: Array


@compiled
def _parse(text: Array, letter: int, rows: Array) -> tuple[int, int]:
    """Fill `rows` from lines of `letter` and three integers.

    Returns their count, and the number of the first bad line or -1.
    """
    count = line = place = 0
    while place < len(text):
        while text[place] == _SPACE or text[place] == _TAB:
            place += 1
        first = text[place]
        if first | _LOWER_CASE == letter:
            place += 1
            for field in range(3):
                start = place
                while text[place] == _SPACE or text[place] == _TAB:
                    place += 1
                if place == start:
                    return count, line
                sign = -1 if text[place] == _MINUS else 1
                if text[place] == _MINUS or text[place] == _PLUS:
                    place += 1
                value = 0
                start = place
                while _ZERO <= text[place] <= _NINE:
                    value = 10 * value + (text[place] - _ZERO)
                    place += 1
                if not 0 < place - start <= 18:
                    return count, line
                rows[count, field] = sign * value
            while text[place] == _SPACE or text[place] == _TAB:
                place += 1
            count += 1
        elif first | _LOWER_CASE == _COMMENT or first == _HASH or first == _PERCENT:
            while text[place] != _NEWLINE:
                place += 1
        if text[place] != _NEWLINE:
            return count, line
        place += 1
        line += 1
    return count, -1


def _whole_lines(source: SourceFile) -> Generator[bytes, None, None]:
    """A file's text, in blocks that end with a line."""
    rest = b""
    with source.text() as stream:
        # Only a comment can rightly hold more than ASCII, so its encoding does not matter.
        cast(io.TextIOWrapper, stream).reconfigure(errors="replace")
        while block := stream.read(BLOCK):
            text = rest + block.encode()
            cut = text.rfind(b"\n") + 1
            rest = text[cut:]
            if len(rest) > MAX_LINE_BYTES:
                raise InputError(f"{source.path}: a line is longer than {MAX_LINE_BYTES:,} bytes")
            yield text[:cut]
    yield rest.rstrip(b"\x1a") + b"\n"


def _read_file(path: str, tick: Tick) -> _File:
    """Read a .gr or a .co file, and check it against its problem line."""
    problem = None
    parts = []
    lines_before = 0
    with opened(path) as source, contextlib.closing(_whole_lines(source)) as blocks:
        for text in blocks:
            if problem is None:
                first_line = re.search(rb"(?mi)^[ \t]*([^c#%\s].*)$", text)
                if first_line:
                    problem = _PROBLEM.fullmatch(first_line[1])
                    if problem is None:
                        raise InputError(
                            f"{path}: expected a line 'p sp VERTICES ARCS' or "
                            "'p aux sp co VERTICES'"
                            f" first, not {first_line[1][:60].decode(errors='replace')!r}"
                        )
                    text = b"\n" * text.count(b"\n", 0, first_line.end()) + text[first_line.end() :]
            if problem is not None:
                letter = "v" if problem[3] else "a"
                rows = np.empty((min(text.count(b"\n"), len(text) // 7) + 1, 3), np.int64)
                count, bad = _parse(np.frombuffer(text, np.uint8), ord(letter), rows)
                if bad >= 0:
                    shown = text.split(b"\n", bad + 1)[bad][:60].decode(errors="replace")
                    raise InputError(
                        f"{path}, line {lines_before + bad + 1}: expected '{letter}' and three "
                        f"whole numbers, not {shown!r}"
                    )
                parts.append(rows[:count].copy())
            lines_before += text.count(b"\n")
            tick(source.share_read())
    if problem is None:
        raise InputError(f"{path}: it has no line 'p sp VERTICES ARCS'")
    file = _File(path, letter, int(problem[1] or problem[3]), np.concatenate(parts))
    declared = int(problem[2] or problem[3])
    if len(file.rows) != declared:
        noun = "arcs" if letter == "a" else "vertices"
        hint = "; is it truncated?" if len(file.rows) < declared else ""
        raise InputError(
            f"{path}: it declares {declared:,} {noun} but has {len(file.rows):,}{hint}"
        )
    ids = file.rows[:, : 2 if letter == "a" else 1]
    outside = ids[(ids < 1) | (ids > file.vertex_count)]
    if len(outside):
        raise InputError(f"{path}: vertex {outside[0]} is not between 1 and {file.vertex_count}")
    return file


def _coordinates(file: _File, graph: _File) -> Array:
    """Each vertex's (lat, lon). The file has x before y, in millionths."""
    if file.vertex_count != graph.vertex_count:
        raise InputError(
            f"{file.path}: it has {file.vertex_count:,} vertices, but {graph.path} has "
            f"{graph.vertex_count:,}"
        )
    coordinates = np.full((file.vertex_count, 2), np.nan)
    coordinates[file.rows[:, 0] - 1] = file.rows[:, :0:-1] / 1e6
    missing = np.flatnonzero(np.isnan(coordinates[:, 0]))
    if len(missing):
        raise InputError(f"{file.path}: vertex {missing[0] + 1} has no coordinates")
    return coordinates


def read_dimacs(paths: list[str], tick: Tick) -> DimacsGraph:
    """Read one .gr file, and its .co file if there is one."""
    files = [_read_file(path, tick) for path in paths]
    graphs = [file for file in files if file.letter == "a"]
    coordinate_files = [file for file in files if file.letter == "v"]
    if len(graphs) != 1 or len(coordinate_files) > 1:
        raise InputError(f"{', '.join(paths)}: give one .gr file of arcs, and at most one .co file")
    (graph,) = graphs
    if graph.vertex_count > 2 * len(graph.rows) + SPARE_VERTICES:
        raise InputError(
            f"{graph.path}: it declares {graph.vertex_count:,} vertices for {len(graph.rows):,} "
            f"arcs; at most {SPARE_VERTICES:,} may be beyond the arcs' ends"
        )
    tails, heads, weights = graph.rows.T
    coordinates = _coordinates(coordinate_files[0], graph) if coordinate_files else None
    return DimacsGraph(graph.vertex_count, tails - 1, heads - 1, weights, coordinates)
