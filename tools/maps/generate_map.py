"""Generates a country as an .osm.pbf file.

    python -m tools.maps.generate_map JUNCTIONS OUTPUT [--seed N]

The land is a grid of cells with a town in each, mostly villages and a few cities. Rural roads join
neighbouring towns, rivers let only some main roads across, and motorways run between the cells.
"""

import argparse
import math
from pathlib import Path

import numpy as np

from tools.maps import pbf_writer

CELL_M = 5000
BLOCK_M = 95
JUNCTIONS_PER_CELL = 244  # on average, as compiled
# In cells.
MOTORWAY_EVERY = 9
PRIMARY_EVERY = 4
RIVER_EVERY = 14
KINDS = {
    "motorway": {"highway": "motorway", "oneway": "yes"},
    "slow motorway": {"highway": "motorway", "oneway": "yes", "maxspeed": "100"},
    "ramp": {"highway": "motorway_link", "oneway": "yes"},
    **{
        name: {"highway": name}
        for name in ("primary", "secondary", "tertiary", "unclassified", "residential", "service")
    },
    **{f"town {name}": {"highway": name, "maxspeed": "50"} for name in ("primary", "secondary")},
    "one-way": {"highway": "residential", "oneway": "yes"},
    "reversed": {"highway": "residential", "oneway": "-1"},
}
KIND = {name: number for number, name in enumerate(KINDS)}


class Country:
    """A road network that grows town by town. Places are in metres east and north."""

    def __init__(self, junctions: int, seed: int) -> None:
        self.chance = np.random.default_rng(seed)
        self.side = max(2, math.ceil(math.sqrt(junctions / JUNCTIONS_PER_CELL)))
        self.places: list[np.ndarray] = []
        # Rows of tail, head, kind and street, in order along streets.
        self.edges: list[np.ndarray] = []
        self.node_count = self.street_count = 0

    def nodes(self, places: np.ndarray) -> np.ndarray:
        """Add a node at each place, and return their numbers."""
        self.places.append(np.reshape(places, (-1, 2)))
        self.node_count += len(self.places[-1])
        return np.arange(self.node_count - len(self.places[-1]), self.node_count)

    def road(self, nodes: list[int] | np.ndarray, kind: str) -> None:
        """Add a street of one kind through these nodes."""
        self.street_count += 1
        self.edges.append(
            np.array(
                [
                    (a, b, KIND[kind], self.street_count)
                    for a, b in zip(nodes, nodes[1:], strict=False)
                ]
            )
        )

    def main_class(self, line: int) -> str:
        """The class of the main road along a row or column of towns."""
        if line % PRIMARY_EVERY == 1:
            return "primary"
        return "secondary" if line % 2 else "tertiary"

    def town(self, cell: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        """Add a town. Returns the nodes at the ends of its main streets, and their places.

        Both are indexed by axis.
        """
        chance = self.chance
        size = int(min(44, 8 + 6 * chance.pareto(1.8)))
        grid = np.indices((size, size)).transpose(1, 2, 0) - size // 2
        angle = chance.uniform(-0.4, 0.4)
        slack = max(0, CELL_M / 2 - 0.7 * size * BLOCK_M)
        turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
        places = (grid + chance.normal(0, 0.2, grid.shape)) @ turn * BLOCK_M
        places += (np.array(cell) + 0.5) * CELL_M + chance.uniform(-0.7, 0.7, 2) * slack
        ids = self.nodes(places).reshape(size, size)
        # Each junction has a street towards the centre, which makes a tree; others close blocks.
        inwards = chance.random((size, size)) < 0.5
        lines = np.arange(size)
        middle = size // 2
        is_main = (lines - middle) % 9 == 0
        degree = np.zeros((size, size), int)
        trees = [
            np.where(lines[:-1] < middle, oriented[:, :-1], oriented[:, 1:]) | is_main[:, None]
            for oriented in (inwards.T, ~inwards)
        ]
        for in_tree, degrees in zip(trees, (degree.T, degree), strict=True):
            degrees[:, :-1] += in_tree
            degrees[:, 1:] += in_tree
        for axis, (in_tree, oriented, degrees) in enumerate(
            zip(trees, (ids.T, ids), (degree.T, degree), strict=True)
        ):
            kinds = np.full(in_tree.shape, KIND["residential"])
            one_way = ~in_tree & (chance.random((size, 1)) < 0.5)
            kinds = np.where(
                one_way, np.where(lines % 2, KIND["one-way"], KIND["reversed"])[:, None], kinds
            )
            kinds[is_main] = KIND["tertiary"]
            kinds[middle] = KIND.get(f"town {self.main_class(cell[1 - axis])}", KIND["tertiary"])
            # Real streets mostly end in T-junctions, so blocks are closed where that makes one.
            low, high = np.sort([degrees[:, :-1], degrees[:, 1:]], axis=0)
            added = ~in_tree & (
                chance.random(in_tree.shape) < np.where(high == 2, 0.3 * low**2, 0.1 * (low == 2))
            )
            degrees[:, :-1] += added
            degrees[:, 1:] += added
            kept = in_tree | added
            streets = np.broadcast_to(self.street_count + 1 + lines[:, None], kept.shape)
            self.street_count += size
            self.edges.append(
                np.stack([oriented[:, :-1], oriented[:, 1:], kinds, streets], axis=-1)[kept]
            )
        ends = ([[0, -1], [middle, middle]], [[middle, middle], [0, -1]])
        return ids[ends], places[ends]

    def rural_road(
        self, ends: tuple[int, int], places: tuple[np.ndarray, np.ndarray], kind: str
    ) -> tuple[int, np.ndarray]:
        """Add a winding road with farm tracks. Returns its middle junction and its place."""
        chance = self.chance
        (start, end) = places
        stops = (
            start
            + np.linspace(0, 1, 7)[1:-1, None] * (end - start)
            + chance.normal(0, 0.03, (5, 2)) * np.hypot(*(end - start))
        )
        inner = self.nodes(stops)
        self.road([ends[0], *inner, ends[1]], kind)
        for stop in np.flatnonzero(chance.random(5) < 0.6):
            farm = self.nodes(stops[stop] + chance.normal(0, 200, 2))[0]
            self.road([inner[stop], farm], "service" if stop % 2 else "unclassified")
        return inner[2], stops[2]

    def motorway(self, stops: list[tuple[np.ndarray, list[int]]], axis: int) -> list[list[int]]:
        """Add two carriageways through stops, each a (place, nodes to reach by ramps).

        Returns each stop's nodes on the motorway.
        """
        along = np.eye(2)[axis]
        across = np.eye(2)[1 - axis] * (1 if axis else -1)
        stop_nodes: list[list[int]] = [[] for _ in stops]
        slow = self.chance.random(len(stops)) < 0.3
        for sign in (1, -1):
            previous = None
            for number, (place, others) in list(enumerate(stops))[::sign]:
                off, on = self.nodes(
                    place
                    + sign * (np.outer([-250, 250], along) + 15 * across)
                    + 90 * np.eye(2)[1 - axis]
                )
                self.road(
                    [off, on] if previous is None else [previous, off, on],
                    "slow motorway" if slow[number] else "motorway",
                )
                # A road's junction takes and gives traffic; another motorway lists (off, on) pairs.
                for leaving, joining in zip(others[::2], others[1::2], strict=True):
                    self.road([off, joining], "ramp")
                    self.road([leaving, on], "ramp")
                stop_nodes[number] += [off, on]
                previous = on
        return stop_nodes

    def build(self) -> None:
        """Add the towns, then the roads between them, then the motorways."""
        side = self.side
        chance = self.chance
        towns = {(x, y): self.town((x, y)) for x in range(side) for y in range(side)}
        crossings: dict[tuple[int, int], list[tuple[np.ndarray, list[int]]]] = {}
        for (cell, (ids, places)), axis in (
            (town, axis) for town in towns.items() for axis in range(2)
        ):
            neighbour = towns.get((cell[0] + 1 - axis, cell[1] + axis))
            line = cell[1 - axis]
            kind = self.main_class(cell[1 - axis])
            on_river = (cell[axis] + round(2 * math.sin(line / 5))) % RIVER_EVERY == RIVER_EVERY - 1
            if neighbour is None or (on_river and line % (2 * PRIMARY_EVERY) != 1):
                continue
            if kind == "tertiary" and axis == 1 and chance.random() < 0.45:
                continue
            junction, place = self.rural_road(
                (ids[axis, 1], neighbour[0][axis, 0]),
                (places[axis, 1], neighbour[1][axis, 0]),
                kind,
            )
            if cell[axis] % MOTORWAY_EVERY == MOTORWAY_EVERY // 2 and kind != "tertiary":
                crossings.setdefault((1 - axis, cell[axis]), []).append(
                    (place, [junction, junction])
                )
        meetings: dict[tuple[int, int], list[int]] = {}
        for (axis, line), stops in sorted(crossings.items()):
            keys = [
                (line, neighbour) if axis else (neighbour, line)
                for across, neighbour in crossings
                if across != axis
            ]
            stops = [(place, others, None) for place, others in stops]
            stops += [((np.array(key) + 1.0) * CELL_M, meetings.get(key, []), key) for key in keys]
            stops.sort(key=lambda stop: stop[0][axis])
            stop_nodes = self.motorway([stop[:2] for stop in stops], axis)
            meetings.update({stop[2]: nodes for stop, nodes in zip(stops, stop_nodes, strict=True)})


def _with_shape_points(country: Country, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bend the edges. Returns all nodes' places, and how many new ones each edge passes."""
    places = np.concatenate(country.places)
    chance = country.chance
    steps = places[edges[:, 1]] - places[edges[:, 0]]
    counts = chance.poisson(0.19 * np.hypot(*steps.T) ** 0.55)
    edge = np.repeat(np.arange(len(edges)), counts)
    share = (np.arange(len(edge)) - np.repeat(np.cumsum(counts) - counts, counts) + 1) / (
        counts[edge] + 1
    )
    bend = chance.normal(0, 0.07, len(edges))[edge] * np.sin(np.pi * share) + chance.normal(
        0, 0.004, len(edge)
    )
    points = (
        places[edges[edge, 0]]
        + share[:, None] * steps[edge]
        + bend[:, None] * steps[edge, ::-1] * (1, -1)
    )
    return np.concatenate([places, points]), counts


def _restrictions(
    chance: np.random.Generator, starts: np.ndarray, ends: np.ndarray, is_street: np.ndarray
) -> list[tuple[int, int, int, str]]:
    """Turn restrictions at the ends of some streets, as (from way, via node, to way, value)."""
    order = np.argsort(starts, kind="stable")
    sources = np.flatnonzero(is_street & (chance.random(len(ends)) < 0.02))
    targets = order[np.minimum(np.searchsorted(starts[order], ends[sources]), len(order) - 1)]
    met = starts[targets] == ends[sources]
    values = chance.choice(
        ["no_left_turn", "no_right_turn", "only_straight_on"], met.sum()
    ).tolist()
    return list(
        zip(
            (sources[met] + 1).tolist(),
            ends[sources[met]].tolist(),
            (targets[met] + 1).tolist(),
            values,
            strict=True,
        )
    )


def generate(junctions: int, output: Path, seed: int = 1) -> None:
    """Write a country of about that many junctions. The same seed gives the same bytes."""
    country = Country(junctions, seed)
    country.build()
    edges = np.concatenate(country.edges)
    places, counts = _with_shape_points(country, edges)
    goes_on = (edges[1:, 0] == edges[:-1, 1]) & (edges[1:, 2:] == edges[:-1, 2:]).all(axis=1)
    begins = np.append(True, ~goes_on | (country.chance.random(len(goes_on)) < 0.02))
    stops = np.cumsum(counts + 1 + begins)  # an edge lists its tail only if it begins a way
    refs = np.zeros(stops[-1], np.int64)
    refs[stops - 1] = edges[:, 1] + 1
    refs[(stops - counts - 2)[begins]] = edges[begins, 0] + 1
    refs[refs == 0] = np.arange(country.node_count, len(places)) + 1
    first_ref = np.append((stops - counts - 2)[begins], len(refs))
    kinds = edges[begins, 2]
    streets = edges[begins, 3]
    tags = list(KINDS.values())
    with output.open("wb") as file:
        file.write(pbf_writer.HEADER)
        pbf_writer.write_nodes(file, 45 + places[:, 1] / 111_195, 5 + places[:, 0] / 74_400)
        named = (
            tags[kind] | {"name": f"Street {street % 200_000}"}
            for kind, street in zip(kinds.tolist(), streets.tolist(), strict=True)
        )
        pbf_writer.write_ways(file, first_ref, refs, named)
        pbf_writer.write_restrictions(
            file,
            _restrictions(
                country.chance, refs[first_ref[:-1]], refs[first_ref[1:] - 1], kinds > KIND["ramp"]
            ),
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("junctions", type=int, help="about how many")
    parser.add_argument("output", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    generate(options.junctions, options.output, options.seed)
