"""A pack reader written from formats/pack.md alone. It imports nothing from navcore."""

import functools
import heapq
import zlib
from collections import defaultdict
from types import SimpleNamespace

import lmdb
import msgpack
import numpy as np

CLOSED, LOCAL, BARRED, GATED, TRAPPED, HIDDEN = 1, 2, 4, 8, 16, 32
TURNS_ROUND, BEND, KEEPS_LEFT, ENTERS_HUB = 256, 512, 1024, 2048
THROUGH, ABOARD, RING = 2**17, 2**20, 2**21
PENALTY = 32768


def _numbers(data, start, count, stride, offset, width):
    bits = np.frombuffer(data, np.uint8)[start : start + (count * stride + 7) // 8]
    rows = np.unpackbits(bits, bitorder="little")[: count * stride].reshape(count, stride)
    return rows[:, offset : offset + width].astype(np.int64) @ (1 << np.arange(width))


def _shape(start, end, stream, first, stop, width, unit, has_mean=False):
    points = [start]
    share = has_mean and 2**20 // (10 * ((stop - first) // (2 * width or 1) + 1))
    means = [(b - a) * share // 2**20 for a, b in zip(start, end, strict=True)]
    for bit in range(first, stop, 2 * width or 1):
        north, east = (stream >> place & (1 << width) - 1 for place in (bit, bit + width))
        steps = (
            unit * (mean + step - (step >> width - 1 << width))
            for mean, step in zip(means, (north, east), strict=True)
        )
        points.append(tuple(old + step for old, step in zip(points[-1], steps, strict=True)))
    return [*points, end]


def _layers(flags):
    is_both = flags & TRAPPED and flags & HIDDEN and not flags & THROUGH
    exists = flags & TRAPPED, not is_both, flags & HIDDEN
    return [layer for layer in range(3) if exists[layer] and not flags & CLOSED]


def _next_layer(layer, flags, ahead, passes_gate):
    """And the penalty."""
    is_local, will_be = flags & LOCAL, ahead & LOCAL
    if layer == 0:
        return _layers(ahead)[0], PENALTY * bool(passes_gate or (will_be and not is_local))
    if layer == 1 and not (passes_gate or is_local or will_be) and 1 in _layers(ahead):
        return 1, 0
    return 2, PENALTY * bool(passes_gate or (layer == 2 and is_local and not will_be))


class SpecPack:
    """Its graphs number their vertices from 0; `ids` has the pack's own numbers."""

    def __init__(self, path):
        with (
            lmdb.open(str(path), subdir=False, readonly=True, lock=False, lib_version=0) as file,
            file.begin() as reading,
        ):
            self.values = dict(reading.cursor())
        stored = self.values[b"manifest"]
        assert int.from_bytes(stored[:4], "little") == zlib.crc32(stored[4:])
        self.manifest = msgpack.unpackb(stored[4:])
        self.major = self.manifest["version"][0]
        assert self.manifest["format"] == "navpack" and self.major in (1, 2, 3)
        assert set(self.manifest.get("requires", {})) <= {"split-tables"}
        self.is_implied = self.major >= 2 and "roads" in self.manifest
        self.graph, self.table = functools.cache(self.graph), functools.cache(self.table)

    def _value(self, name, table):
        if "part_bytes" not in table:
            return self.values[name.encode()]
        value, part = self.values[f"{name}#0".encode()], 1
        while len(value) < 48 + table["bytes"]:
            value += self.values[f"{name}#{part}".encode()][65520:]
            part += 1
        return value

    def _check_blocks(self, name, data):
        tables = self.manifest["tables"]
        earlier = list(tables)[: list(tables).index(name)]
        first = sum(-(-(64 + tables[other]["bytes"]) // 4096) for other in earlier)
        sums = np.frombuffer(self.values[b"checksums"], "<u4")[first:]
        for number, start in enumerate(range(-64, len(data), 4096)):
            block = data[max(0, start) : start + 4096]
            assert zlib.crc32(block, tables[name]["crc32"]) == sums[number]

    def data(self, name):
        table = self.manifest["tables"][name]
        if self.major == 1:
            data = self.values[name.encode()][48 : 48 + table["bytes"]]
        elif self.major == 3:
            data = self._value(name, table)[48 if table["bytes"] >= 2048 else 0 :]
            assert len(data) == table["bytes"]
            self._check_blocks(name, data)
        else:
            parts = (self.values[b"tables#%d" % part] for part in range(len(self.values) - 1))
            whole = b"".join([next(parts), *(part[65520:] for part in parts)])
            data = whole[table["at"] : table["at"] + table["bytes"]]
        assert zlib.crc32(data) == table["crc32"]
        return data

    def table(self, name):
        table, data = self.manifest["tables"][name], self.data(name)
        return {
            column: _numbers(data, 0, table["rows"], table["stride"], offset, width) + base
            for column, (offset, width, base) in table["columns"].items()
        }

    def rows(self, name):
        table = self.table(name)
        values = zip(*(column.tolist() for column in table.values()), strict=True)
        return [SimpleNamespace(**dict(zip(table, row, strict=True))) for row in values]

    def text(self, number):
        first = self.table("roads/string")["first"]
        text = self.data("roads/text")[first[number] : first[number + 1]]
        for one in reversed(self.rows("roads/abbreviation") if self.major > 2 else ()):
            text = text.replace(bytes([one.code]), bytes([one.left, one.right]))
        return text.decode()

    # Roads

    def _tile(self, data, start):
        """Its sections, as lists of rows."""
        sections, place = {}, start + 1
        for name, columns in self.manifest["roads"]["sections"].items():
            *offsets, stride = data[place : place + len(columns) + 1]
            place += len(columns) + 4
            at = start + int.from_bytes(data[place - 3 : place], "little")
            count = getattr(sections["own"][0], name) if sections else 1
            stream = int.from_bytes(data[at : at + (count * stride + 7) // 8], "little")
            spans = list(zip(columns, offsets, [*offsets[1:], stride], strict=True))
            sections[name] = [
                SimpleNamespace(**{key: row >> a & (1 << b - a) - 1 for key, a, b in spans})
                for row in (stream >> n * stride for n in range(count * (name != "shape")))
            ] or stream
        return sections

    @staticmethod
    def _as_format_2(tile):
        """Give a tile of format 3 the columns of format 2, with the same meanings."""
        (own,) = tile["own"]
        trended = ("junction", "starts"), ("junction", "exits")
        for section, column in (*trended, ("segment", "start"), ("segment", "shape")):
            bias, slope = divmod(getattr(own, f"{column}_trend"), 2**14)
            for number, one in enumerate(tile[section] or ()):
                setattr(one, column, getattr(one, column) + number * slope // 64 - bias)
        for way in tile["way"] or ():
            way.id += 256 * tile["prefix"][way.prefix].id
            vars(way).update(vars(tile["style"][way.style]))
        for one in tile["segment"] or ():
            vars(one).update(vars(tile["passages"][one.passages]))
            one.shape *= 2
            one.end = 2 * one.end + 1 if one.end < own.foreign else 2 * (one.end - own.foreign)
        exits, started, listed = [], 0, 0
        for one in tile["junction"]:
            exits += [2 * (2 * number) for number in range(started, one.starts)]
            for its in (tile["exit"] or ())[listed : one.exits]:
                number = its.segment - own.foreign
                exits.append(2 * its.segment + 1 if number < 0 else 2 * (2 * number + 1))
            started, listed, one.exits = one.starts, one.exits, len(exits)
        tile["exit"] = [SimpleNamespace(segment=reference) for reference in exits]

    def _tiled_roads(self):
        is_compact = self.manifest["roads"].get("compact", 0)
        junctions, segments, data = {}, {}, self.data("roads/tile")
        for block, row in enumerate(self.rows("roads/block")):
            if row.skip != 0:
                continue
            tile, first, done = self._tile(data, row.start), 32 * block, 0

            def named(reference, first, tile=tile):
                return (
                    tile["foreign"][reference // 2].id if reference % 2 else first + reference // 2
                )

            (own,) = tile["own"]
            if is_compact:
                self._as_format_2(tile)
            for number, one in enumerate(tile["junction"]):
                one.place = (own.south + one.lat - 90 * 10**6, own.west + one.lon - 180 * 10**6)
                one.place, one.cell = (10 * one.place[0], 10 * one.place[1]), row.cell
                exits, done = tile["exit"][done : one.exits], one.exits
                one.exits = [named(its.segment, 2 * first) for its in exits]
                junctions[first + number] = one
            done = 0
            for number, one in enumerate(tile["segment"] or ()):
                way = tile["way"][one.way]
                one.way, one.kind = way.id + self.manifest["roads"]["first_way"], way.kind
                one.start, one.end, one.label = first + one.start, named(one.end, first), way.label
                shape = tile["shape"], done, one.shape, one.width, 10, is_compact
                one.shape, done = shape, one.shape
                segments[first + number] = one
        return junctions, segments

    @functools.cached_property
    def roads(self):
        """The junctions and the segments, by id."""
        if self.is_implied:
            return self._tiled_roads()
        junctions, ways, segments = (
            self.rows(f"roads/{n}") for n in ("junction", "way", "segment")
        )
        stream = int.from_bytes(self.data("roads/shape"), "little")
        for one in junctions:
            one.place = one.lat, one.lon
        for one, following in zip(segments, segments[1:], strict=False):
            one.way, one.kind, one.label = (
                getattr(ways[one.way], n) for n in ("id", "kind", "label")
            )
            one.shape = stream, one.shape, following.shape, one.width, 1
        return dict(enumerate(junctions)), dict(enumerate(segments[:-1]))

    def shape(self, index):
        junctions, one = self.roads[0], self.roads[1][index]
        return _shape(junctions[one.start].place, junctions[one.end].place, *one.shape)

    # Graphs

    def _nodes(self, prefix):
        (junctions, segments), nodes = self.roads, {}
        passages, costs = self.rows(f"{prefix}/passage"), self.rows(f"{prefix}/cost")

        def road(directed, flags=None):
            one, against = segments[directed // 2], directed % 2
            passage = passages[one.against if against else one.along]
            cost = costs[passage.cost]
            time = max(1, (one.length * cost.pace + 2**23) // 2**24 + cost.delay)
            return SimpleNamespace(
                flags=passage.flags if flags is None else flags,
                segment=directed,
                junction=one.start if against else one.end,
                bearings=(one.returning, one.leaving) if against else (one.leaving, one.returning),
                time=time,
                weight=max(1, (time * cost.factor + 2**19) // 2**20),
            )

        for segment in segments:
            nodes |= {2 * directed: road(directed) for directed in (2 * segment, 2 * segment + 1)}
        for row, copy in enumerate(self.rows(f"{prefix}/copy")):
            nodes[4 * row + 3] = road(copy.segment, copy.flags)
        for number, one in junctions.items():
            hub = {"segment": -1, "junction": number, "time": 0, "weight": 0}
            nodes[4 * number + 1] = SimpleNamespace(flags=passages[one.hub].flags, **hub)
        return {number: node for number, node in nodes.items() if not node.flags & CLOSED}

    def _turns(self, profile, nodes):
        """Each one's two nodes, its cost, and whether it is a U-turn."""
        prefix, reversal = f"profiles/{profile}", self.manifest["profiles"][profile]["reversal"]
        rules = {}
        for one in self.rows(f"{prefix}/rule"):
            upper = getattr(one, "upper", 0)
            tail = upper // 8 * 2**29 + one.turn // 2**28
            rules[tail, upper % 8 * 2**28 + one.turn % 2**28] = one.head
        by_angle = self.table(f"{prefix}/turn")["cost"].tolist()
        for number, node in nodes.items():
            flags = node.flags
            if flags & ENTERS_HUB and not flags & BARRED:
                yield number, 4 * node.junction + 1, 0, False
            for onward in self.roads[0][node.junction].exits:
                head, is_back = (
                    rules.get((number, onward), 2 * onward),
                    onward == node.segment ^ 1,
                )
                if head not in nodes or (flags & (BARRED | ENTERS_HUB) and not is_back):
                    continue
                if is_back and (flags & (BARRED | GATED) or not flags & ENTERS_HUB):
                    yield number, head, reversal, True
                elif (flags & BEND or flags & nodes[head].flags & RING) and not is_back:
                    yield number, head, 0, False
                elif not is_back:
                    angle = nodes[head].bearings[0] - node.bearings[1] + 128
                    yield (
                        number,
                        head,
                        by_angle[(-angle if flags & KEEPS_LEFT else angle) % 256],
                        False,
                    )

    def _implied(self, profile):
        prefix = f"profiles/{profile}"
        nodes = self._nodes(prefix)
        ids = [
            4 * number + layer for number in sorted(nodes) for layer in _layers(nodes[number].flags)
        ]
        place, turns, spare = {vertex: n for n, vertex in enumerate(ids)}, {}, {}
        ways_on = defaultdict(list)
        for tail, head, cost, is_back in self._turns(profile, nodes):
            flags, ahead = nodes[tail].flags, nodes[head].flags
            passes_gate = flags & GATED and not is_back
            cost += self.manifest["profiles"][profile]["boarding"] * bool(ahead & ~flags & ABOARD)
            for layer in _layers(flags):
                into, penalty = _next_layer(layer, flags, ahead, passes_gate)
                if not (is_back or passes_gate or (flags ^ ahead) & LOCAL):
                    ways_on[place[4 * tail + layer]].append(place[4 * head + _layers(ahead)[0]])
                if 4 * head + into in place:
                    own = spare if is_back and not flags & TURNS_ROUND else turns
                    own[place[4 * tail + layer], place[4 * head + into]] = cost + penalty
        columns = {
            name: np.array([getattr(nodes[vertex // 4], name) for vertex in ids])
            for name in ("segment", "weight", "time", "junction", "flags")
        }
        graph = SimpleNamespace(ids=ids, turns=turns, spare=spare, ways_on=ways_on, **columns)
        if f"{prefix}/extra" in self.manifest["tables"]:
            first = self.manifest["profiles"][profile]["first_extra"]
            extra = dict(map(reversed, enumerate(self.table(f"{prefix}/extra")["vertex"], first)))
            graph.rows = [extra.get(vertex, vertex // 8) for vertex in ids]
            graph.site = self.table(f"{prefix}/junction")["row"][graph.junction]
        return graph

    def graph(self, profile):
        if self.is_implied:
            return self._implied(profile)
        first = self.table(f"profiles/{profile}/forward/vertex")["first"]
        arc, vertex = (self.table(f"profiles/{profile}/{n}") for n in ("forward/arc", "vertex"))
        tails, ids = np.repeat(np.arange(len(first) - 1), np.diff(first)), range(len(first) - 1)
        pairs = zip(tails.tolist(), arc["other"].tolist(), strict=True)
        turns = dict(zip(pairs, arc["turn"].tolist(), strict=True))
        time = vertex["weight"] - vertex["preference"]
        return SimpleNamespace(ids=ids, rows=ids, turns=turns, spare={}, time=time, **vertex)

    def arcs(self, profile):
        graph = self.graph(profile)
        weights = graph.weight.tolist()
        return {arc: turn + weights[arc[1]] for arc, turn in graph.turns.items()}, len(graph.ids)

    # Indexes

    def hierarchy_path(self, profile, source, target):
        """The cost and the vertices after the source, or None."""
        node_of, node, arc = (
            self.table(f"profiles/{profile}/shortcuts/{name}") for name in ("vertex", "node", "arc")
        )
        found, rows = [], self.graph(profile).rows
        for backward, vertex in enumerate((rows[source], rows[target])):
            settled, queue = {}, [(0, node_of["node"][vertex], ())]
            while queue:
                cost, here, arcs = heapq.heappop(queue)
                if settled.setdefault(here, (cost, arcs)) == (cost, arcs):
                    split = node["first"][here] + node["upward"][here]
                    for one in (
                        range(split, node["first"][here + 1])
                        if backward
                        else range(node["first"][here], split)
                    ):
                        heapq.heappush(
                            queue, (cost + arc["weight"][one], arc["node"][one], (*arcs, one))
                        )
            found.append(settled)

        def unpacked(one):
            child, gap = arc["child"][one], arc["gap"][one]
            return unpacked(child) + unpacked(child - gap) if gap else [rows.index(child)]

        meetings = [
            (found[0][top][0] + found[1][top][0], found[0][top][1] + found[1][top][1][::-1])
            for top in found[0]
            if top in found[1]
        ]
        return meetings and (
            min(meetings)[0],
            [vertex for one in min(meetings)[1] for vertex in unpacked(one)],
        )

    def lowest_cells(self, profile):
        return np.array([self.roads[0][one].cell for one in self.graph(profile).junction])

    def _without_class(self, profile, data, start, width, compiled):
        """A matrix's values, from its differences from the compiled ones."""
        count_bytes = self.manifest["profiles"][profile]["indexes"]["cells"]["count_bytes"]
        codes = []
        while len(codes) < len(compiled):
            count = int.from_bytes(data[start : start + count_bytes], "little")
            assert count == codes.count(1)
            size = min(32, len(compiled) - len(codes))
            codes += _numbers(data, start + count_bytes, size, 2, 0, 2).tolist()
            start += count_bytes + (2 * size + 7) // 8
        listed = iter(_numbers(data, start, codes.count(1), width, 0, width))
        pairs = zip(codes, compiled, strict=True)
        return np.array([next(listed) if code == 1 else old * (code == 2) for code, old in pairs])

    def cell_matrices(self, profile, excluded=None):
        """For each cell: its vertices, and the cost from each entry to each exit."""
        cell, entry, leaving, gate, matrix = (
            self.table(f"profiles/{profile}/cells/{name}")
            for name in ("cell", "entry", "exit", "gate", "matrix")
        )
        data, ids = self.data(f"profiles/{profile}/cells/cost"), self.graph(profile).ids
        vertex = [ids.index(one) if one in ids else None for one in gate["vertex"]]
        for number in range(len(cell["parent"]) - 1):
            inside = {number}
            for lower in range(number, -1, -1):
                inside |= {lower} if cell["parent"][lower] in inside else set()
            entries = entry["gate"][cell["entries"][number] : cell["entries"][number + 1]]
            exits = leaving["gate"][cell["exits"][number] : cell["exits"][number + 1]]
            start, width = matrix["start"][5 * number], matrix["width"][5 * number]
            values = _numbers(data, start, len(entries) * len(exits), width, 0, width)
            row = 5 * number + (0 if excluded is None else 1 + excluded)
            if matrix["start"][row] != start:
                place = matrix["start"][row], matrix["width"][row]
                values = self._without_class(profile, data, *place, values)
            values = iter(values - 1)
            costs = [
                (vertex[a], gate["source"][b], vertex[b], next(values))
                for a in entries
                for b in exits
            ]
            yield (
                set(np.flatnonzero(np.isin(self.lowest_cells(profile), list(inside))).tolist()),
                [one for one in costs if None not in one],
            )

    def bounds(self, profile, source, target):
        """What each index says of the cost between two vertices."""
        prefix, indexes = f"profiles/{profile}", self.manifest["profiles"][profile]["indexes"]
        a, b = self.graph(profile).site[[source, target]]
        marks = self.table(f"{prefix}/landmarks/field")["value"].reshape(
            -1, indexes["landmarks"]["fields"]
        )
        site, count = (
            self.table(f"{prefix}/dual-landmarks/site"),
            indexes["dual-landmarks"]["count"],
        )
        pair, (one, other) = (
            self.table(f"{prefix}/dual-landmarks/pair")["cost"].reshape(count, count),
            site["landmark"][[a, b]],
        )
        dual = (
            pair[one, other] - site["from"][a] - site["to"][b],
            max(site["to"][a] - site["to"][b], site["from"][b] - site["from"][a])
            - pair[other, one],
        )
        return {
            "hsh": self._separators(prefix, "separators", indexes["separators"], a, b),
            "fsh": self._separators(prefix, "flat-separators", indexes["flat-separators"], a, b),
            "alt": max(0, (marks[a] - marks[b]).max()),
            "alp": max(0, *dual),
            "r2r": self._regions(profile, indexes["regions"]["count"], source, target),
        }

    def _separators(self, prefix, name, index, a, b):
        assert index["segments"] == 1
        tree = np.dtype(
            [
                ("code", f"<u{index.get('code_bytes', 2)}"),
                (
                    "fields",
                    f"<i{index['field_bytes']}",
                    (index["depth"], index["fields_per_segment"]),
                ),
            ]
        )
        rows = np.frombuffer(
            self.data(f"{prefix}/{name}/row"), tree, index["site_count"] * index["trees"]
        ).reshape(-1, index["trees"])
        steps, best = self.table(f"{prefix}/{name}/separator")["step"], 0
        for number in range(index["trees"]):
            codes = int(rows["code"][a, number]), int(rows["code"][b, number])
            for level in range(index["depth"]):
                above = codes[0] % 2**level
                if name == "separators" and above != codes[1] % 2**level:
                    break
                step = steps[
                    number * 2 ** index["depth"] + 2**level + above
                    if name == "separators"
                    else number * index["depth"] + level
                ]
                gaps = (
                    rows["fields"][a, number, level].astype(int) - rows["fields"][b, number, level]
                )
                gap = abs(gaps).max() if index["fields_per_segment"] == 1 else gaps.max()
                best = max(best, ((gap - 1) * step + (index["shift"] == 0)) * 2 ** index["shift"])
        return best

    def _regions(self, profile, count, *ends):
        block, border, pair = (
            self.table(f"profiles/{profile}/regions/{name}") for name in ("block", "border", "pair")
        )
        arcs, _ = self.arcs(profile)

        def region(vertex):
            seen = [vertex]
            for here in seen:
                row = self.graph(profile).rows[here]
                bits = int(block["bits"][row // 32])
                if bits >> row % 32 & 1:
                    return border["region"][
                        block["before"][row // 32] + (bits % 2 ** (row % 32)).bit_count()
                    ]
                seen += {other for arc in arcs if here in arc for other in arc} - set(seen)
            return count

        cost = pair["cost"][region(ends[0]) * (count + 1) + region(ends[1])]
        return cost if cost >= 0 else np.inf
