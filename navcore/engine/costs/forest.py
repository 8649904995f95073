"""Areas."""

from ctypes import sizeof
from typing import NamedTuple

from navcore.kernels.costs.areas import Box, Corner


class Forest(NamedTuple):
    """The arrays of the kernels' `Areas`."""

    groups: bytes
    chains: bytes
    corners: bytes

    def plus(self, other: "Forest") -> "Forest":
        groups, chains = len(self.groups) // sizeof(Box), len(self.chains) // sizeof(Box)
        return Forest(
            self.groups + _moved(other.groups, groups, chains),
            self.chains + _moved(other.chains, chains, len(self.corners) // sizeof(Corner)),
            self.corners + other.corners,
        )


def _moved(boxes: bytes, by: int, contents_by: int) -> bytes:
    moved = bytearray(boxes)
    for start in range(0, len(moved), sizeof(Box)):
        box = Box.from_buffer(moved, start)
        box.after, box.first, box.last = (
            box.after + by,
            box.first + contents_by,
            box.last + contents_by,
        )
    return bytes(moved)
