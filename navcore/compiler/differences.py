"""Makes a patch: finds what one pack shares with another, table by table, and writes the rest.

As in rsync, the old table's blocks are hashed, and the new table is scanned for them. As in bsdiff,
bytes without a match may be stored as differences from old ones, which compress well. In a table
of offsets, which all move with one edit, what is matched is the step from row to row.
"""

import zlib
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.common.file_kinds import PATCH, check_replaces_only
from navcore.common.files import remove_litter, replacing
from navcore.common.progress import Tick, showing_progress
from navcore.common.text import as_path
from navcore.compiler.jit import compiled, helper, wide
from navcore.compiler.place_moves import place_moves
from navcore.errors import InputError
from navcore.format import schema
from navcore.format.layout import CHECKSUMS_KEY
from navcore.pack.patches import (
    ADD,
    COPY,
    INSERT,
    MAX_DATA_BYTES,
    PatchStep,
    added,
    value_starts,
    write_patch,
)
from navcore.pack.read import Pack
from navcore.pack.renumbering import Renumbering

_BLOCK = 16  # bytes by which a match is found
_STEPS_BLOCK = 128  # the same among the steps of rows, of which short runs recur by chance
_SHORTEST_COPY = 256  # in the place expected, a shorter match costs less as a sum
_SMALLEST_PIECE = 512
_MOST_PIECES = 64
_AT_ONCE = 1 << 24
_LARGE_BYTES = 1 << 28  # of a pack whose patch is compressed quickly rather than well


@helper
def _slot(data: Array, place: int, block: int, mask: int) -> int:
    """The hash table's slot for the block that starts at `place`."""
    mixed = 0
    for byte in range(place, place + block):
        mixed = (mixed + data[byte] + 1) * 0x2545F4914F6CDD1D
    return mixed >> 30 & mask


@helper
def _agreeing(new: Array, place: int, old: Array, start: int) -> int:
    """How many bytes are equal, from `place` in the new table and from `start` in the old."""
    if start < 0:
        return 0
    count = 0
    most = min(len(new) - place, len(old) - start)
    while count < most and new[place + count] == old[start + count]:
        count += 1
    return count


@compiled
def _index(old: Array, slots: Array, block: int) -> None:
    """Fill the hash table with the old blocks. Of those that share a slot, the first keeps it."""
    for number in range(len(old) // block - 1, -1, -1):
        slots[_slot(old, number * block, block, len(slots) - 1)] = number


@compiled
def _match(
    new: Array, old: Array, slots: Array, block: int, first: int, shift: int
) -> tuple[int, int, int]:
    """The next run that both tables have: its place in `new`, its start in `old`, and its length.

    It is first looked for at the last match's `shift`. The length is 0 if none was found nearby.
    """
    place = first
    stop = min(len(new), first + _AT_ONCE)
    while place < stop:
        count = _agreeing(new, place, old, place + shift)
        if count >= _SHORTEST_COPY:
            return place, place + shift, count
        if count < block and place + block <= len(new):
            start = block * wide(slots[_slot(new, place, block, len(slots) - 1)])
            forward = _agreeing(new, place, old, start)
            back = 0
            while forward >= block and back < min(place - first, start, _SHORTEST_COPY):
                if new[place - back - 1] != old[start - back - 1]:
                    break
                back += 1
            if forward + back >= 3 * block // 2:
                return place - back, start - back, forward + back
        place += count if count >= block else 1
    return place, place + shift, 0


def _between(
    new: Array, old: Array, place: int, stop: int, shifts: set[int]
) -> Iterator[PatchStep]:
    """Bytes without a match: as they are, or as a sum with old ones, whichever packs best."""
    size = min(MAX_DATA_BYTES, max(_SMALLEST_PIECE, (stop - place) // _MOST_PIECES))
    for first in range(place, stop, size):
        data = new[first : min(stop, first + size)].tobytes()
        count = len(data)
        sums = [
            PatchStep(ADD, start, count, added(data, old[start : start + count].tobytes(), -1))
            for start in sorted(first + shift for shift in shifts)
            if 0 <= start <= len(old) - count
        ]
        choices = [PatchStep(INSERT, 0, count, data), *sums]
        yield min(choices, key=lambda step: len(zlib.compress(step.data, 1)))


def _converted(data: Array, convert: Callable[[int, int], bytes]) -> Array:
    """An array as large as `data`, of what `convert` gives for each piece's start and stop."""
    result = np.empty_like(data)
    for first in range(0, len(data), MAX_DATA_BYTES):
        stop = min(len(data), first + MAX_DATA_BYTES)
        result[first:stop] = np.frombuffer(convert(first, stop), np.uint8)
    return result


def _row_steps(table: Array, row_bytes: int) -> Array:
    """Each row less the one before it."""
    earlier = np.append(np.zeros(row_bytes, np.uint8), table)
    return _converted(table, lambda a, b: added(table[a:b].tobytes(), earlier[a:b].tobytes(), -1))


def _sums(new: Array, old: Array, start: int) -> Iterator[PatchStep]:
    """The steps that make some new bytes from as many old ones, which lie at `start`."""
    for first in range(0, len(new), MAX_DATA_BYTES):
        piece = new[first : first + MAX_DATA_BYTES].tobytes()
        data = added(piece, old[start + first :][: len(piece)].tobytes(), -1)
        if data.strip(b"\0"):
            yield PatchStep(ADD, start + first, len(piece), data)
        else:
            yield PatchStep(COPY, start + first, len(piece))


def _table_steps(new: Array, old: Array, row_bytes: int) -> Iterator[PatchStep]:
    """The steps that make one new table from the old one. Only running totals have `row_bytes`."""
    sought, known = (_row_steps(table, row_bytes) if row_bytes else table for table in (new, old))
    sought.flags.writeable = known.flags.writeable = False  # the loops are built for such arrays
    block = _STEPS_BLOCK if row_bytes else _BLOCK
    slots = np.full(1 << (len(old) // block).bit_length(), -1, np.int32)
    _index(known, slots, block)
    done = shift = 0
    while done < len(new):
        place, start, count = _match(sought, known, slots, block, done, shift)
        after = start - place if count else len(old) - len(new)
        yield from _between(new, old, done, place, {shift, after})
        if row_bytes:
            yield from _sums(new[place : place + count], old, start)
        elif count:
            yield PatchStep(COPY, start, count)
        done = place + count
        shift = start - place


def _cumulative_row_bytes(pack: Pack, key: bytes) -> int:
    """The size of a row, if a value holds a table of running totals, or else 0."""
    name = key.decode(errors="replace").partition("#")[0]
    _, group, table = schema.split(name)
    described = group.tables.get(table) if group else None
    entry = pack.manifest.tables.get(name)
    return entry.stride // 8 if entry and described and described.is_cumulative else 0


class _Region(NamedTuple):
    """A run of a pack's file that lies inside one value."""

    start: int
    stop: int
    key: bytes


def _regions(pack: Pack) -> dict[bytes, _Region]:
    """A pack's values by their keys. Format 2 has all tables in one, which is cut into them."""
    regions = {key: _Region(at, at + size, key) for key, (at, size) in pack.values.items()}
    if pack.major != 2:
        return regions
    starts = {at: name.encode() for name, at in pack.file_offsets().items()}
    tables = {}
    for start, stop, key in regions.values():
        edges = sorted({start, stop, *(at for at in starts if start < at < stop)})
        for first, end in pairwise(edges):
            tables[starts.get(first, key)] = _Region(first, end, key)
    return tables


def _spelled_out(data: Array) -> Iterator[PatchStep]:
    for first in range(0, len(data), MAX_DATA_BYTES):
        piece = data[first : first + MAX_DATA_BYTES].tobytes()
        yield PatchStep(INSERT, 0, len(piece), piece)


def _renumbered(value: Array, renumbering: Renumbering) -> Array:
    return _converted(value, lambda first, stop: renumbering.applied(value[first:stop].tobytes()))


def _steps(old: Pack, new: Pack, renumbering: Renumbering, tick: Tick) -> Iterator[PatchStep]:
    """The steps that make the whole new file. Each table is compared with its old namesake."""
    before, after = (np.frombuffer(pack.data, np.uint8) for pack in (old, new))
    known = _regions(old)
    starts = value_starts(old)
    renumbered = {key for number, key in enumerate(starts) if number in renumbering.values}
    done = 0
    for name, region in sorted(_regions(new).items(), key=lambda item: item[1]):
        # A table that has just been split, or joined, is most like its first part.
        names = name, name + b"#0", name.removesuffix(b"#0")
        earlier = next((known[name] for name in names if name in known), None)
        if earlier is None and name != CHECKSUMS_KEY:
            continue
        yield from _spelled_out(after[done : region.start])
        table = after[region.start : region.stop]
        if earlier is None or name == CHECKSUMS_KEY:  # which `patch` works out for itself
            yield from _spelled_out(np.zeros_like(table))
        else:
            shift = starts[earlier.key] + earlier.start - old.values[earlier.key][0]
            source = before[earlier.start : earlier.stop]
            if earlier.key in renumbered:
                source = _renumbered(source, renumbering)
            for step in _table_steps(table, source, _cumulative_row_bytes(new, name)):
                yield step._replace(start=step.start + shift)
        done = region.stop
        tick(done / new.size)
    yield from _spelled_out(after[done:])


def diff(old: object, new: object, output: object) -> None:
    """Write the patch that turns the pack `old` into the pack `new`."""
    paths = [as_path(old, "the old pack"), as_path(new, "the new pack")]
    output = as_path(output, "the output")
    before, after = map(Pack, paths)
    check_replaces_only(PATCH, output, paths)
    remove_litter(beside=output)
    with showing_progress() as progress, progress.stage("Comparing") as tick:
        before.check_sums()
        after.check_sums()
        try:
            with replacing(output) as file:
                effort = 6 if after.size < _LARGE_BYTES else 1
                moves = place_moves(before, after)
                steps = _steps(before, after, moves, tick)
                write_patch(file, before, after, moves, steps, effort)
        except OSError as error:
            raise InputError(
                f"{output}: cannot write the patch: {error.strerror or error}"
            ) from None
