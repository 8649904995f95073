"""Judges car routes against the raw OSM file. It shares no code with the compiler."""

import functools
import re
from collections import defaultdict

import networkx
import osmium

ROADS = {
    *"motorway trunk primary secondary tertiary".split(),
    *"motorway_link trunk_link primary_link secondary_link tertiary_link".split(),
    *"unclassified residential living_street service road track".split(),
}
CAR_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
LOCAL = {"private", "destination", "customers", "delivery", "permit", "residents"}


def car_access(tags):
    return next((tags[key] for key in CAR_KEYS if key in tags), "yes")


def directions(tags):
    implied = tags.get("junction") == "roundabout" or tags.get("highway") == "motorway"
    oneway = tags.get("oneway", "yes" if implied else "no")
    return {"yes": {1}, "true": {1}, "1": {1}, "-1": {-1}, "reversible": set()}.get(oneway, {1, -1})


class Judge:
    def __init__(self, path):
        self.places, self.node_tags, self.ways, self.restrictions = {}, {}, {}, defaultdict(list)
        for item in osmium.FileProcessor(str(path)):
            tags = dict(item.tags)
            if item.is_node():
                self.places[item.id] = item.location.y, item.location.x
                self.node_tags[item.id] = tags
            elif item.is_way():
                self.ways[item.id] = tags, [node.ref for node in item.nodes]
            elif tags.get("type") == "restriction" and "motorcar" not in tags.get("except", ""):
                roles = {
                    role: [(m.type, m.ref) for m in item.members if m.role == role]
                    for role in ("from", "via", "to")
                }
                for _, source in roles["from"]:
                    self.restrictions[source].append(
                        (tags.get("restriction", ""), roles["via"], [ref for _, ref in roles["to"]])
                    )

    def road_nodes(self):
        """Where to start and end: nodes of ordinary public streets."""
        classes = ("primary", "secondary", "tertiary", "residential")
        nodes = {
            node
            for tags, refs in self.ways.values()
            if tags.get("highway") in classes
            for node in refs
        }
        return [
            (self.places[node][0] / 1e7, self.places[node][1] / 1e7)
            for node in sorted(nodes)
            if node in self.places
        ]

    def moves(self, route):
        """The route as (way, from node, to node, direction). Each must lie on a listed way."""
        points = [(round(lat * 1e7), round(lon * 1e7)) for lat, lon in route.geometry.tolist()]
        pieces = []
        for way in route.way_ids.tolist():
            refs = [ref for ref in self.ways[way][1] if ref in self.places]
            own = defaultdict(list)
            for a, b in zip(refs, refs[1:], strict=False):
                own[self.places[a], self.places[b]].append((way, a, b, 1))
                own[self.places[b], self.places[a]].append((way, b, a, -1))
            pieces.append(own)
        moves, current = [], 0
        for number, step in enumerate(zip(points, points[1:], strict=False)):
            ahead = next(
                (index for index in range(current, len(pieces)) if step in pieces[index]),
                None,
            )
            if ahead is None:
                assert number in (0, len(points) - 2), f"{step} is on none of the route's ways"
            else:
                current = ahead
                moves.append(max(pieces[ahead][step], key=lambda move: move[3]))
        return moves

    def _meets(self, via, ways):
        nodes = {ref for kind, ref in via if kind == "n"} | {
            node
            for kind, ref in via
            if kind == "w" and ref in self.ways
            for node in self.ways[ref][1]
        }
        return all(
            way in self.ways and nodes & {self.ways[way][1][0], self.ways[way][1][-1]}
            for way in ways
        )

    def _turn_faults(self, moves):
        for place, (way, start, node, _) in enumerate(moves[:-1]):
            for kind, via, targets in self.restrictions[way]:
                if not via or not targets or not self._meets(via, [way, *targets]):
                    continue
                later = [move[0] for move in moves[place + 1 :]]
                if via[0][0] == "n":
                    if via[0][1] != node:
                        continue
                    follows = later[0] in targets and (
                        later[0] != way or moves[place + 1][2] == start
                    )
                else:
                    vias = {ref for _, ref in via}
                    if not any(
                        node in (self.ways[one][1][0], self.ways[one][1][-1])
                        for one in vias
                        if one in self.ways
                    ):
                        continue
                    run = next((index for index, one in enumerate(later) if one not in vias), None)
                    if run is None:
                        continue
                    follows = set(later[:run]) == vias and later[run] in targets
                self.restrictions_met += 1
                if (kind.startswith("no_") and follows) or (
                    kind.startswith("only_") and not follows
                ):
                    yield f"{kind} from way {way}"

    restrictions_met = 0

    def faults(self, route):
        moves = self.moves(route)
        yield from self._turn_faults(moves)
        for way, _, _, direction in moves:
            tags = self.ways[way][0]
            named = any(tags.get(key, "no") != "no" for key in CAR_KEYS[:3])
            if not (tags.get("highway") in ROADS or tags.get("route") == "ferry" or named):
                yield f"way {way} is no road"
            if car_access(tags) in ("no", "agricultural", "forestry", "emergency"):
                yield f"way {way} is closed"
            if direction not in directions(tags):
                yield f"wrong way on {way}"
        for _, _, node, _ in moves[:-1]:
            tags = self.node_tags[node]
            blocks = tags.get("barrier") in ("bollard", "block", "stile", "wall") and not any(
                key in tags for key in CAR_KEYS
            )
            if blocks or ("barrier" in tags and car_access(tags) == "no"):
                yield f"barrier {node}"
        # Local roads may come only near the ends: before or after the longest public stretch.
        local = "".join("L" if car_access(self.ways[way][0]) in LOCAL else "p" for way, *_ in moves)
        stretches = sorted(re.finditer("p+", local), key=lambda found: len(found[0]))[-2:]
        if len(stretches) == 2 and len(stretches[0][0]) > 40:
            # Unless an end lies on public roads that no public way joins to the others.
            if networkx.has_path(self.public_roads, moves[0][2], moves[-1][1]):
                yield f"through a local road: {local}"

    @functools.cached_property
    def public_roads(self):
        graph = networkx.DiGraph()
        for tags, refs in self.ways.values():
            graph.add_nodes_from(refs)
            is_street = tags.get("highway") in ROADS - {"track"}
            for a, b in zip(refs, refs[1:], strict=False) if is_street else ():
                if car_access(tags) == "yes" and "barrier" not in self.node_tags.get(a, ()):
                    graph.add_edges_from((a, b)[::step] for step in directions(tags))
        return graph
