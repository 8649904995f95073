"""Makes a patch: finds what one pack shares with another, table by table, and writes the rest.

As in rsync, the old table's blocks are hashed, and the new table is scanned for them. As in bsdiff,
bytes without a match may be stored as differences from old ones, which compress well.
"""

import zlib
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from navcore.common.arrays import Array
from navcore.common.file_kinds import PATCH, check_replaces_only
from navcore.common.files import remove_litter, replacing
from navcore.common.progress import Tick, showing_progress
from navcore.common.text import as_path
from navcore.compiler.jit import compiled, helper, wide
from navcore.errors import InputError
from navcore.pack.patches import ADD, COPY, INSERT, MAX_DATA_BYTES, PatchStep, added, write_patch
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


def _regions(pack: Pack) -> dict[str, tuple[int, int]]:
    """The whole file, cut where each table starts."""
    starts = sorted((at, name) for name, at in pack.file_offsets().items())
    edges = [(0, ""), *starts, (pack.size, "")]
    return {name: (at, stop) for (at, name), (stop, _) in pairwise(edges)}


def _steps(old: Pack, new: Pack, tick: Tick) -> Iterator[PatchStep]:
    """The steps that make the whole new file. Each table is compared with its old namesake."""
    before, after = (np.frombuffer(pack.data, np.uint8) for pack in (old, new))
    known = _regions(old)
    for name, (at, stop) in _regions(new).items():
        first, last = known.get(name, (0, 0))
        for step in _table_steps(after[at:stop], before[first:last]):
            yield step._replace(start=step.start + first)
        tick(stop / new.size)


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
