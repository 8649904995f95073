"""Makes a patch: finds what one pack shares with another, table by table, and writes the rest.

As in rsync, the old table's blocks are hashed, and the new table is scanned for them. As in bsdiff,
bytes without a match may be stored as differences from old ones, which compress well.
"""

import zlib
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.common.file_kinds import PATCH, check_replaces_only
from navcore.common.files import remove_litter, replacing
from navcore.common.progress import Tick, showing_progress
from navcore.common.text import as_path
from navcore.compiler.jit import compiled, helper, wide
from navcore.errors import InputError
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

_BLOCK = 16  # bytes by which a match is found
_SHORTEST_MATCH = 24
_SHORTEST_COPY = 256  # in the place expected, a shorter match costs less as a sum
_SMALLEST_PIECE = 512
_MOST_PIECES = 64
_AT_ONCE = 1 << 24
_LARGE_BYTES = 1 << 28  # of a pack whose patch is compressed quickly rather than well


@helper
def _slot(data: Array, place: int, mask: int) -> int:
    """The hash table's slot for the block that starts at `place`."""
    mixed = 0
    for byte in range(place, place + _BLOCK):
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
def _index(old: Array, slots: Array) -> None:
    """Fill the hash table with the old blocks. Of those that share a slot, the first keeps it."""
    for block in range(len(old) // _BLOCK - 1, -1, -1):
        slots[_slot(old, block * _BLOCK, len(slots) - 1)] = block


@compiled
def _match(new: Array, old: Array, slots: Array, first: int, shift: int) -> tuple[int, int, int]:
    """The next run that both tables have: its place in `new`, its start in `old`, and its length.

    It is first looked for at the last match's `shift`. The length is 0 if none was found nearby.
    """
    place = first
    stop = min(len(new), first + _AT_ONCE)
    while place < stop:
        count = _agreeing(new, place, old, place + shift)
        if count >= _SHORTEST_COPY:
            return place, place + shift, count
        if count < _BLOCK and place + _BLOCK <= len(new):
            start = _BLOCK * wide(slots[_slot(new, place, len(slots) - 1)])
            forward = _agreeing(new, place, old, start)
            back = 0
            while forward >= _BLOCK and back < min(place - first, start, _SHORTEST_COPY):
                if new[place - back - 1] != old[start - back - 1]:
                    break
                back += 1
            if forward + back >= _SHORTEST_MATCH:
                return place - back, start - back, forward + back
        place += count if count >= _BLOCK else 1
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


def _table_steps(new: Array, old: Array) -> Iterator[PatchStep]:
    """The steps that make one new table from the old one."""
    slots = np.full(1 << (len(old) // _BLOCK).bit_length(), -1, np.int32)
    _index(old, slots)
    done = shift = 0
    while done < len(new):
        place, start, count = _match(new, old, slots, done, shift)
        after = start - place if count else len(old) - len(new)
        yield from _between(new, old, done, place, {shift, after})
        if count:
            yield PatchStep(COPY, start, count)
        done = place + count
        shift = start - place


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


def _steps(old: Pack, new: Pack, tick: Tick) -> Iterator[PatchStep]:
    """The steps that make the whole new file. Each table is compared with its old namesake."""
    before, after = (np.frombuffer(pack.data, np.uint8) for pack in (old, new))
    known = _regions(old)
    starts = value_starts(old)
    done = 0
    for name, region in sorted(_regions(new).items(), key=lambda item: item[1]):
        # A table that has just been split, or joined, is most like its first part.
        names = name, name + b"#0", name.removesuffix(b"#0")
        earlier = next((known[name] for name in names if name in known), None)
        if earlier is None:
            continue
        yield from _spelled_out(after[done : region.start])
        shift = starts[earlier.key] + earlier.start - old.values[earlier.key][0]
        table = after[region.start : region.stop]
        for step in _table_steps(table, before[earlier.start : earlier.stop]):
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
                write_patch(file, before, after, _steps(before, after, tick), effort)
        except OSError as error:
            raise InputError(
                f"{output}: cannot write the patch: {error.strerror or error}"
            ) from None
