"""The `changes` of `Router.shortest_path`, from what a caller gave to checked `CostOptions`.

A dict is first turned into the three arrays, so both forms are checked alike, and in bulk.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from navcore.common.arrays import Array, offsets, tallies
from navcore.engine.costs.options import NO_OPTIONS, ChangedArcs, CostOptions
from navcore.engine.engine import Engine
from navcore.engine.roads.lookups import look_up
from navcore.errors import InputError
from navcore.format.layout import MAX_WEIGHT
from navcore.inputs import arguments
from navcore.runtime.constants import UNREACHED

_ROUNDING = 1e-9  # by which a slowdown is raised, so that it stays an upper bound
_VERTICES_PER_ARC = 16  # with more changed arcs than that, a list of each tail's first one pays


class _GivenArcs:
    """A caller's tails, heads and weights, each as a list or a one-dimensional array."""

    def __init__(self, changes: object) -> None:
        if isinstance(changes, Mapping):
            changes = _columns_of(changes)
        if not isinstance(changes, tuple) or len(changes) != 3:
            raise InputError(
                "changes must be a dict of (tail, head): weight, or a tuple of three arrays "
                f"(tails, heads, weights), not {arguments.shown(changes)}"
            )
        self.tails = _column("tails", changes[0])
        self.heads = _column("heads", changes[1])
        self.weights = _column("weights", changes[2])
        if not len(self.tails) == len(self.heads) == len(self.weights):
            raise InputError(
                "the tails, heads and weights of changes must be equally many, not "
                f"{len(self.tails):,}, {len(self.heads):,} and {len(self.weights):,}"
            )

    def arc(self, row: int) -> tuple[Any, Any]:
        """The arc in a row, for an error to name."""
        return _plain(self.tails[row]), _plain(self.heads[row])

    def _weight(self, row: int) -> int:
        weight = _plain(self.weights[row])
        if weight is None or (isinstance(weight, float) and weight == math.inf):
            return UNREACHED
        if isinstance(weight, float) and weight.is_integer():
            weight = int(weight)
        return arguments.whole(f"the weight of {self.arc(row)}", weight, 0, MAX_WEIGHT)

    def checked_weights(self) -> Array:
        """The weights, with UNREACHED for an arc that is closed."""
        weights = self.weights
        if isinstance(weights, list):
            return np.array([self._weight(row) for row in range(len(weights))], np.int64)
        if weights.dtype.kind == "f":
            weights = weights.astype(np.float64, copy=False)
        is_closed = weights == math.inf
        is_whole = (weights >= 0) & (weights <= MAX_WEIGHT) & (weights == weights.round())
        for row in np.flatnonzero(~(is_whole | is_closed))[:1].tolist():
            self._weight(row)  # raises
        whole: Array = np.where(is_closed, 0, weights).astype(np.int64, copy=False)
        whole[is_closed] = UNREACHED
        return whole


def _plain(value: Any) -> Any:
    """A NumPy scalar as Python's own, and anything else as it is."""
    return value.item() if isinstance(value, np.generic) else value


def _columns_of(changes: Mapping[Any, Any]) -> tuple[list[Any], ...]:
    """A dict's tails, heads and weights."""
    for arc in changes:
        if not isinstance(arc, tuple) or len(arc) != 2:
            raise InputError(f"a key of changes must be (tail, head), not {arguments.shown(arc)}")
    return [arc[0] for arc in changes], [arc[1] for arc in changes], list(changes.values())


def _column(name: str, values: Any) -> Array | list[Any]:
    """Numbers as an array, where NumPy would change none of them, and else the values as a list."""
    is_listed = isinstance(values, list | tuple | range)
    if is_listed and set(map(type, values)) != {int}:
        return list(values)
    if not (is_listed or hasattr(values, "__array__")) or np.ma.is_masked(values):
        raise InputError(
            f"the {name} of changes must be a list or an array, not {arguments.shown(values)}"
        )
    column = np.asarray(values)
    if column.ndim != 1:
        raise InputError(f"the {name} of changes must have one dimension, not {column.ndim}")
    if column.dtype.kind in ("iu" if is_listed else "iuf"):
        return column
    return list(values) if is_listed else list(column.tolist())


def _slowdown(old: Array, new: Array) -> float:
    """The most that any weight is multiplied by; 0 if no factor bounds that."""
    if new.max() == UNREACHED or new[old == 0].any():
        return 0
    return max(1.0, float((new / np.maximum(old, 1)).max()) * (1 + _ROUNDING))


def checked_arc_changes(engine: Engine, changes: object) -> CostOptions:
    """The changes, checked against the bare graph. Of an arc named twice the lighter counts."""
    given = _GivenArcs(changes)
    if not len(given.tails):
        return NO_OPTIONS
    keys = engine.ids.vertices(given.tails) << 32 | engine.ids.vertices(given.heads)
    rows = keys.argsort()
    keys = keys[rows]
    old = np.frombuffer(look_up(engine, "arc_weights", keys.tobytes()), np.int64)
    if old.max() >= UNREACHED:
        arc = given.arc(rows[old >= UNREACHED].min())
        raise InputError(f"changes names the arc {arc}, which the graph does not have")
    new = given.checked_weights()[rows]
    for place in (new < old).nonzero()[0][:1]:
        raise InputError(
            f"changes lowers the arc {given.arc(rows[place])} from {old[place]} to {new[place]}; "
            "weights may only rise"
        )
    slowdown = _slowdown(old, new)
    if (keys[1:] == keys[:-1]).any():
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        keys = keys[starts]
        new = np.minimum.reduceat(new, starts.astype(np.intp))
    first = b""
    vertex_count = engine.first_profile.graph.vertex_count
    if len(keys) * _VERTICES_PER_ARC > vertex_count:
        first = offsets(tallies(keys >> 32, minlength=vertex_count)).astype(np.int32).tobytes()
    return CostOptions(arcs=ChangedArcs(keys.tobytes(), new.tobytes(), first, slowdown))
