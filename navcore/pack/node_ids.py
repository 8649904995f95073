"""The ids that a graph's vertices had in their source: a range, sorted numbers, or other values."""

from __future__ import annotations

import bisect
import operator
from typing import TYPE_CHECKING, Any

import msgpack

from navcore.common.lazy import importing, numpy
from navcore.errors import InputError, PackError

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from navcore.pack.read import Pack


def encode_id(node: Any) -> bytes:
    """The stored form of an id that is no plain number."""
    encoded: bytes = msgpack.packb(node, default=operator.index)
    return encoded


class NodeIds:
    """Translates between a bare graph's vertices and their ids. Vertices are in order of id."""

    def __init__(self, pack: Pack, first_id: int, count: int) -> None:
        self._pack = pack
        self._first_id = first_id
        self._count = count
        self._numbered = pack.has("ids/number")
        self._encoded = pack.has("ids/text")
        self._range = (
            range(0) if self._numbered or self._encoded else range(first_id, first_id + count)
        )

    def _key(self, vertex: int) -> Any:
        """A vertex's id as it is stored and sorted."""
        if self._numbered:
            return self._pack.column("ids/number", "id")[vertex]
        first = self._pack.column("ids/string", "first")
        return self._pack.column("ids/text", "byte").raw(first[vertex], first[vertex + 1])

    def vertex(self, node: Any) -> int:
        """The vertex with an id. Raises InputError if there is none."""
        if type(node) is int and node in self._range:
            return node - self._first_id
        try:
            key: Any = encode_id(node) if self._encoded else operator.index(node)
            if node is True or node is False:
                raise TypeError
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{node!r} is not a vertex id") from None
        if self._numbered or self._encoded:
            with self._pack.watch:
                vertex = bisect.bisect_left(range(self._count), key, key=self._key)
                is_found = vertex < self._count and self._key(vertex) == key
            if not is_found:
                raise InputError(f"{self._pack.path}: the graph has no node {node!r}")
            return vertex
        if not 0 <= key - self._first_id < self._count:
            last = self._first_id + self._count - 1
            raise InputError(
                f"{self._pack.path}: there is no vertex {key}; ids run from "
                f"{self._first_id} to {last}"
            )
        return int(key - self._first_id)

    def vertices(self, nodes: NDArray[Any] | list[Any]) -> NDArray[Any]:
        """The vertices with some ids, of which there is at least one. It raises as `vertex`."""
        with importing:
            import numpy as np

        vertices: NDArray[Any]
        if isinstance(nodes, list):
            vertices = np.fromiter(map(self.vertex, nodes), np.int64, len(nodes))
        elif (
            nodes.dtype.kind in "iu"
            and int(nodes.min()) in self._range
            and int(nodes.max()) in self._range
        ):
            vertices = nodes.astype(np.int64) - self._first_id
        else:
            distinct, places = np.unique(nodes, return_inverse=True)
            vertices = self.vertices(distinct.tolist())[places]
        return vertices

    def from_text(self, text: str) -> Any:
        """An id as typed on a command line."""
        try:
            return text if self._encoded and self._has(text) else int(text)
        except ValueError:
            return text

    def _has(self, node: Any) -> bool:
        try:
            return self.vertex(node) >= 0
        except InputError:
            return False

    def ids(self, vertices: bytes) -> NDArray[Any]:
        """The ids of the vertices that a kernel listed. For a range, it has listed the ids."""
        np = numpy()
        listed: NDArray[Any] = np.ndarray(len(vertices) >> 3, np.int64, vertices)
        if self._numbered:
            with self._pack.watch:
                numbers = self._pack.column("ids/number", "id").take(listed)
            listed = np.frombuffer(numbers.tobytes(), np.int64)
        if not self._encoded:
            return listed
        nodes = listed.astype(object)
        try:
            with self._pack.watch:
                for place, vertex in enumerate(listed.tolist()):
                    nodes[place] = msgpack.unpackb(self._key(vertex), use_list=False)
        except (ValueError, TypeError, msgpack.UnpackException):
            raise PackError(f"{self._pack.path}: it is damaged: a node id cannot be read") from None
        nodes.flags.writeable = False
        return nodes
