"""Areas to avoid as the kernels read them: trees of bounding boxes over the polygons' corners.

The package `areas` builds them.
"""

from ctypes import sizeof
from typing import NamedTuple

from navcore.runtime.layouts import Box, Corner


class Forest(NamedTuple):
    """The arrays of the kernels' `Areas`. Each tree is stored depth first."""

    groups: bytes  # boxes round polygons; a leaf holds a range of `chains`
    chains: bytes  # boxes round runs of a ring's edges; each holds a range of `corners`
    corners: bytes

    def plus(self, other: "Forest") -> "Forest":
        """The areas of both."""
        group_count = len(self.groups) // sizeof(Box)
        chain_count = len(self.chains) // sizeof(Box)
        corner_count = len(self.corners) // sizeof(Corner)
        return Forest(
            self.groups + _moved(other.groups, by=group_count, contents_by=chain_count),
            self.chains + _moved(other.chains, by=chain_count, contents_by=corner_count),
            self.corners + other.corners,
        )


def _moved(boxes: bytes, by: int, contents_by: int) -> bytes:
    """The boxes, renumbered for when they and their contents lie so much farther on."""
    moved = bytearray(boxes)
    for start in range(0, len(moved), sizeof(Box)):
        box = Box.from_buffer(moved, start)
        box.after += by
        box.first += contents_by
        box.last += contents_by
    return bytes(moved)
