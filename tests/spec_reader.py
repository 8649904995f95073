"""A pack reader written from formats/pack.md alone. It imports nothing from navcore."""

import heapq
import zlib

import lmdb
import msgpack
import numpy as np


class SpecPack:
    def __init__(self, path):
        with (
            lmdb.open(str(path), subdir=False, readonly=True, lock=False, lib_version=0) as file,
            file.begin() as reading,
        ):
            self.values = dict(reading.cursor())
        stored = self.values[b"manifest"]
        assert int.from_bytes(stored[:4], "little") == zlib.crc32(stored[4:])
        self.manifest = msgpack.unpackb(stored[4:])
        assert (self.manifest["format"], self.manifest["version"][0]) == ("navpack", 1)

    def data(self, name):
        table = self.manifest["tables"][name]
        data = self.values[name.encode()][48 : 48 + table["bytes"]]
        assert zlib.crc32(data) == table["crc32"]
        return data

    def table(self, name):
        table = self.manifest["tables"][name]
        bits = np.unpackbits(np.frombuffer(self.data(name), np.uint8), bitorder="little")
        rows = bits[: table["rows"] * table["stride"]].reshape(table["rows"], table["stride"])
        return {
            column: rows[:, offset : offset + width].astype(np.int64) @ (1 << np.arange(width))
            + base
            for column, (offset, width, base) in table["columns"].items()
        }

    def arcs(self, profile):
        first, arc = (
            self.table(f"profiles/{profile}/forward/vertex")["first"],
            self.table(f"profiles/{profile}/forward/arc"),
        )
        weights = arc["turn"] + self.table(f"profiles/{profile}/vertex")["weight"][arc["other"]]
        tails = np.repeat(np.arange(len(first) - 1), np.diff(first))
        return dict(
            zip(
                zip(tails.tolist(), arc["other"].tolist(), strict=True),
                weights.tolist(),
                strict=True,
            )
        ), len(first) - 1

    def text(self, number):
        first = self.table("roads/string")["first"]
        return self.data("roads/text")[first[number] : first[number + 1]].decode()

    def shape(self, index):
        segment, junction = self.table("roads/segment"), self.table("roads/junction")
        start, end = (
            (int(junction["lat"][j]), int(junction["lon"][j]))
            for j in (segment["start"][index], segment["end"][index])
        )
        stream, width = (
            int.from_bytes(self.data("roads/shape"), "little"),
            int(segment["width"][index]),
        )
        points = [start]
        for bit in range(segment["shape"][index], segment["shape"][index + 1], 2 * width):
            north, east = (stream >> place & (1 << width) - 1 for place in (bit, bit + width))
            points.append(
                tuple(
                    old + step - (step >> width - 1 << width)
                    for old, step in zip(points[-1], (north, east), strict=True)
                )
            )
        return [*points, end]

    def hierarchy_path(self, profile, source, target):
        """The cost and the vertices after the source, or None."""
        node_of, node, arc = (
            self.table(f"profiles/{profile}/shortcuts/{name}") for name in ("vertex", "node", "arc")
        )
        found = []
        for backward, vertex in enumerate((source, target)):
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
            return unpacked(child) + unpacked(child - gap) if gap else [child]

        meetings = [
            (found[0][top][0] + found[1][top][0], found[0][top][1] + found[1][top][1][::-1])
            for top in found[0]
            if top in found[1]
        ]
        return meetings and (
            min(meetings)[0],
            [vertex for one in min(meetings)[1] for vertex in unpacked(one)],
        )

    def cell_matrices(self, profile):
        """For each cell: its vertices, and the cost from each entry to each exit."""
        vertex, cell, entry, leaving, gate, cost = (
            self.table(f"profiles/{profile}/cells/{name}")
            for name in ("vertex", "cell", "entry", "exit", "gate", "cost")
        )
        for number, start in enumerate(cell["matrix"][:-1]):
            inside = {number}
            for lower in range(number, -1, -1):
                inside |= {lower} if cell["parent"][lower] in inside else set()
            entries = entry["gate"][cell["entries"][number] : cell["entries"][number + 1]]
            exits = leaving["gate"][cell["exits"][number] : cell["exits"][number + 1]]
            values = iter(cost["value"][start:])
            yield (
                set(np.flatnonzero(np.isin(vertex["cell"], list(inside))).tolist()),
                [
                    (gate["vertex"][a], gate["source"][b], gate["vertex"][b], next(values))
                    for a in entries
                    for b in exits
                ],
            )

    def bounds(self, profile, source, target):
        """What each index says of the cost between two vertices."""
        prefix, indexes = f"profiles/{profile}", self.manifest["profiles"][profile]["indexes"]
        a, b = self.table(f"{prefix}/vertex")["site"][[source, target]]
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
                ("code", "<u2"),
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
                bits = int(block["bits"][here // 32])
                if bits >> here % 32 & 1:
                    return border["region"][
                        block["before"][here // 32] + (bits % 2 ** (here % 32)).bit_count()
                    ]
                seen += {other for arc in arcs if here in arc for other in arc} - set(seen)
            return count

        cost = pair["cost"][region(ends[0]) * (count + 1) + region(ends[1])]
        return cost if cost >= 0 else np.inf
