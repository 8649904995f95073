"""One routing graph of an open pack, such as the car's, with its indexes."""

from itertools import chain
from typing import TYPE_CHECKING, Any, TypeVar

from navcore.common.lazy import cached, importing
from navcore.engine.roads.network import RoadNetwork
from navcore.errors import InputError
from navcore.format import flags, schema
from navcore.format.units import SPEED_FACTOR_UNITS
from navcore.pack.read import Pack, PackColumn
from navcore.runtime import registry
from navcore.runtime.binding import bind, column_of
from navcore.runtime.layouts import Graph, RoadsView
from navcore.runtime.structs import View

if TYPE_CHECKING:
    from navcore.engine.costs.speed_factors import SpeedFactors

V = TypeVar("V", bound=View)

_ROWS_AT_ONCE = 256  # a longer run of a column takes time by its square


class CompiledProfile:
    """A compiled profile: its graph, its entry in the manifest, and views of its indexes.

    A view is a struct whose columns point into the pack, for the kernels to read.
    """

    def __init__(self, pack: Pack, name: str, network: RoadNetwork, roads: RoadsView) -> None:
        self.pack = pack
        self.name = name
        self.network = network
        self.roads = roads
        self.graph = bind(pack, Graph, name)
        self.entry = pack.manifest.profiles[name]
        self.graph.turns.link("tiles", roads.tiles)
        self._views: dict[type, Any] = {RoadsView: roads}

    def column(self, table: str, name: str) -> PackColumn:
        """A column of one of the profile's own tables."""
        return self.pack.column(f"{schema.prefix_of(self.name)}/{table}", name)

    @cached
    def timed_graph(self) -> Graph | None:
        """The graph for trips with a clock, or None if no rule of the profile depends on one."""
        prefix = f"{schema.prefix_of(self.name)}/timed"
        if not (self.graph.is_implied and self.pack.has(f"{prefix}/passage")):
            return None
        graph = Graph.from_buffer_copy(self.graph)
        for view in (graph, graph.turns):
            for field in view.FIELDS:
                table, _, column = field.partition("_")
                if f"timed/{table}" in schema.GRAPH.tables:
                    setattr(view, field, column_of(self.pack, f"{prefix}/{table}", column))
        return graph

    @cached
    def traffic(self) -> "SpeedFactors | None":
        """The speeds by the time of the week that were compiled in, if any were."""
        if not self.pack.has(f"{schema.prefix_of(self.name)}/traffic/way"):
            return None
        with importing:
            from navcore.engine.costs.speed_factors import SpeedFactors

        def values(table: str, name: str) -> list[int]:
            column = self.column(f"traffic/{table}", name)
            count = min(len(column), self.pack.size)
            runs = (
                column.listed(row, row + _ROWS_AT_ONCE) for row in range(0, count, _ROWS_AT_ONCE)
            )
            return list(chain.from_iterable(runs))

        try:
            return SpeedFactors.stored(
                values("way", "key"),
                values("way", "timetable"),
                values("timetable", "first"),
                values("slot", "start"),
                [factor / SPEED_FACTOR_UNITS for factor in values("slot", "factor")],
            )
        except ValueError:
            raise self.pack.damage() from None

    @property
    def minds_clock(self) -> bool:
        """Whether any of its rules or speeds depends on the time."""
        return self.timed_graph is not None or self.traffic is not None

    @property
    def modes(self) -> list[str]:
        """Its access keys. A pack of format 1 has none."""
        return self.entry.modes if isinstance(self.entry.modes, list) else []

    @property
    def top_speed_kmh(self) -> float:
        """The most that traffic can raise its speed to; 0 in a pack before format 3."""
        stored = self.entry.top_speed_kmh
        return float(stored) if isinstance(stored, int | float) and 0 < stored < 1000 else 0.0

    @property
    def toll_flag(self) -> int:
        """The flag of the roads on which this profile pays a toll."""
        stored = self.entry.toll_flag
        if type(stored) is int and 0 < stored < 1 << 31:
            return stored
        return flags.LORRY_TOLL if self.entry.pays_lorry_tolls else flags.TOLL

    @property
    def is_unpowered(self) -> bool:
        """Whether its traveller walks or cycles, and so can turn round anywhere."""
        return self.entry.reversal == 0 or "bicycle" in self.modes

    @property
    def costs_are_times(self) -> bool:
        """Whether no preference makes a road count for more or less than its duration."""
        return tuple(self.entry.duration_per_weight or ()) == (1, 1)

    def view(self, kind: type[V]) -> V:
        """The profile's view of that class. It is empty if the pack lacks its index."""
        if kind not in self._views:
            bound = bind(self.pack, kind, self.name) if self.has(kind) else kind()
            self._views.setdefault(kind, bound)  # racing threads all get the first
        view: V = self._views[kind]
        return view

    def has(self, kind: Any) -> bool:
        """Whether the pack has every index that a kernel's struct reads."""
        return self.entry.indexes.keys() >= registry.indexes_of(kind)

    def methods(self) -> list[str]:
        """The methods that the profile's indexes allow, the fastest first."""
        return [name for name, kinds in registry.METHODS.items() if any(map(self.has, kinds))]

    def first_method(self, unfit: set[str]) -> str:
        """The fastest of `methods` that is not unfit."""
        fit: list[str] = [name for name in registry.METHODS if name not in unfit]
        return next(name for name in fit if any(map(self.has, registry.METHODS[name])))

    def search_for(self, method: str) -> Any:
        """The struct of a method's search. InputError says which index is missing."""
        for kind in registry.METHODS[method]:
            if self.has(kind):
                return kind
        needed = [sorted(registry.indexes_of(kind)) for kind in registry.METHODS[method]]
        options = " or ".join(f"--index {names[0]}" for names in needed if len(names) == 1)
        raise InputError(
            f"{self.pack.path}: method {method!r} needs an index that this pack "
            f"lacks; compile it with {options}"
        )
