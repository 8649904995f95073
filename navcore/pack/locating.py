"""Finds a pack's tables among the values of its file, in each format.

Every function raises ValueError with the cause if a table is not where it should be.
"""

import mmap
from collections.abc import Callable, Mapping
from itertools import pairwise

from navcore.format import layout
from navcore.format.manifest import Manifest, TableEntry
from navcore.pack import frame
from navcore.pack.mapping import Mapped

Join = Callable[[list[tuple[int, int]]], Mapped]  # maps (offset, size) ranges end to end
Values = Mapping[bytes, tuple[int, int]]  # each key's offset and size in the file
Place = tuple[Mapped, int]  # the map that holds a table, and its start in it


def locate_tables(join: Join, data: Mapped, values: Values, manifest: Manifest) -> dict[str, Place]:
    """The place of each table. `data` is the map of the whole file."""
    major = manifest.version[0]
    if major == 2:
        return _format_2(join, data, values, manifest)
    locate = _format_1 if major == 1 else _format_3
    return {
        name: locate(join, data, values, name, table) for name, table in manifest.tables.items()
    }


def _missing(name: str) -> ValueError:
    return ValueError(f"it is damaged: the array {name} is missing or cut short")


def _value(values: Values, name: str, key: bytes, size: int) -> int:
    """The offset of an LMDB value, which must have at least `size` bytes."""
    offset, stored = values.get(key, (0, -1))
    if stored < size:
        raise _missing(name)
    return offset


def _part_bytes(name: str, table: TableEntry) -> int:
    size = table.part_bytes
    if type(size) is not int or size % layout.PART_ALIGNMENT or size < 0:
        raise ValueError(f"the array {name} has parts of a wrong size")
    return size


def _format_3(join: Join, data: Mapped, values: Values, name: str, table: TableEntry) -> Place:
    lead = layout.lead_bytes(table.bytes)
    size = lead + table.bytes
    if not table.part_bytes:
        return data, _value(values, name, name.encode(), size) + lead
    part_bytes = _part_bytes(name, table)
    offsets = [
        _value(values, name, layout.part_key(name, part), stop - start)
        for part, (start, stop) in enumerate(layout.part_ranges(size, part_bytes))
    ]
    # The parts overlap, so that a seam can lie at the next address at which a map may start.
    unit = mmap.ALLOCATIONGRANULARITY
    before = offsets[0] % unit
    if any(offset % unit != before for offset in offsets):
        raise ValueError(
            f"the parts of the array {name} lie where this system cannot map them: "
            "use the file that navcore wrote, and not a copy by LMDB's tools"
        )
    seams = [part * part_bytes + unit - before for part in range(1, len(offsets))]
    pieces = [
        (offsets[part] + start - part * part_bytes, stop - start)
        for part, (start, stop) in enumerate(pairwise([-before, *seams, size]))
    ]
    return join(pieces), before + lead


def _format_2(join: Join, data: Mapped, values: Values, manifest: Manifest) -> dict[str, Place]:
    keys = (layout.part_key(frame.TABLES_NAME, part) for part in range(len(values) - 1))
    (start, size), *more = [values.get(key, (0, 0)) for key in keys] or [(0, 0)]
    if more:
        gap = layout.PART_OVERLAP
        parts = [(0, start + size), *((offset + gap, length - gap) for offset, length in more)]
        edges = [*(offset for offset, _ in parts), *(length for _, length in parts[:-1])]
        if any(edge % layout.PART_ALIGNMENT for edge in edges) or min(n for _, n in parts) <= 0:
            raise ValueError("it is damaged: its parts do not lie where they should")
        data = join(parts)
        size = len(data) - start
    places = {}
    for name, table in manifest.tables.items():
        if type(table.at) is not int or not 0 <= table.at <= size - table.bytes:
            raise _missing(name)
        places[name] = data, start + table.at
    return places


def _format_1(join: Join, data: Mapped, values: Values, name: str, table: TableEntry) -> Place:
    if not table.part_bytes:
        offset = _value(values, name, name.encode(), layout.LEAD_BYTES + table.bytes)
        return data, offset + layout.LEAD_BYTES
    part_bytes = _part_bytes(name, table)
    parts = []
    for part, start in enumerate(range(0, table.bytes, part_bytes)):
        length = min(part_bytes, table.bytes - start)
        offset = _value(values, name, layout.part_key(name, part), length + layout.PART_ALIGNMENT)
        parts.append((layout.aligned(offset), length))
    return join(parts), 0


def file_offset(values: Values, manifest: Manifest, name: str) -> int:
    """Where a table that has been located starts in the file."""
    major = manifest.version[0]
    table = manifest.tables[name]
    if major == 2:
        return next(frame.spans(table.at or 0, 1, manifest.part_bytes or layout.PART_BYTES))[0]
    offset, _ = values[layout.part_key(name, 0) if table.part_bytes else name.encode()]
    if major == 1:
        return layout.aligned(offset) if table.part_bytes else offset + layout.LEAD_BYTES
    return offset + layout.lead_bytes(table.bytes)


def has_whole_padding(data: Mapped, values: Values, name: str, table: TableEntry) -> bool:
    """Whether a table of format 3 has zeros before it, and parts that agree where they overlap."""
    lead = layout.lead_bytes(table.bytes)
    keys = [name.encode()]
    if table.part_bytes:
        parts = layout.part_ranges(lead + table.bytes, table.part_bytes)
        keys = [layout.part_key(name, part) for part, _ in enumerate(parts)]
    offsets = [values[key][0] for key in keys]
    for earlier, later in pairwise(offsets):
        seam = earlier + (table.part_bytes or 0)
        if data[seam : seam + layout.PART_OVERLAP] != data[later : later + layout.PART_OVERLAP]:
            return False
    return not any(data[offsets[0] : offsets[0] + lead])
