"""Builds a profile's indexes, and writes their tables."""

from navcore.common.progress import Progress
from navcore.compiler.indexes.common.graph import BuiltIndex, IndexInputs, Parameters, TooDense
from navcore.compiler.indexes.spec import BUILDERS
from navcore.format import schema
from navcore.format.manifest import IndexEntry
from navcore.pack.write import PackWriter

# The fewest bytes that each index takes for a junction, as far as maps have shown.
LEAST_BYTES = {"cells": 3, "shortcuts": 30, "separators": 15}


def least_bytes(junctions: int, indexes: dict[str, Parameters]) -> int:
    """A low estimate of the indexes' size, to notice a full disk before the work."""
    return junctions * sum(LEAST_BYTES.get(index, 0) for index in indexes)


def write_index(writer: PackWriter, profile: str, index: str, built: BuiltIndex) -> IndexEntry:
    """Write an index's tables, and free each one as it goes. Returns its entry in the manifest."""
    for table in list(built.tables):
        writer.add(f"{schema.prefix_of(profile, index)}/{table}", built.tables.pop(table))
    return IndexEntry(built.numbers, built.parameters)


def write_indexes(
    writer: PackWriter,
    name: str,
    inputs: IndexInputs,
    indexes: dict[str, Parameters],
    progress: Progress,
) -> dict[str, IndexEntry]:
    """Build and write the indexes of the profile `name`. Returns their entries in the manifest.

    An index that was allowed to give up, and did, is left out.
    """
    entries = {}
    # Shortcuts go first: they renumber the junctions, and regions are measured through them.
    for index in sorted(indexes, key=lambda index: (index != "shortcuts", index)):
        with progress.stage(f"{name}: {index}") as tick:
            try:
                built = BUILDERS[index].build(inputs, indexes[index], tick)
            except TooDense:
                continue
            entries[index] = write_index(writer, name, index, built)
    return entries
