"""Judges routes against the raw OSM file. It shares no code with the compiler."""

import bisect
import functools
import itertools
import re
from collections import defaultdict
from dataclasses import dataclass, field

import networkx
import osmium
import shapely

STREETS = {
    *"trunk primary secondary tertiary".split(),
    *"trunk_link primary_link secondary_link tertiary_link".split(),
    *"unclassified residential living_street service road".split(),
}
MOTORWAYS = {"motorway", "motorway_link"}
WALKWAYS = {*"track path footway pedestrian steps platform corridor elevator".split()}
LOCAL = {"private", "destination", "customers", "delivery", "permit", "residents"}
# Keys that may close a road in ways that the judge does not follow.
DOUBTFUL = {
    *"area hov motorroad sac_scale construction proposed disused abandoned".split(),
    *"impassable status route barrier ice_road winter_road conveying entrance exit".split(),
    *"motorcar width locked".split(),
}
DOUBTFUL_VALUES = {"emergency_access", "very_horrible", "impassable"}
SIZES = {*"maxheight maxwidth maxlength maxweight maxweightrating maxgcweight maxaxleload".split()}


@dataclass
class Mode:
    keys: tuple  # of access, the most specific first
    roads: set  # the classes that it may use unless a tag says otherwise
    stopped_by: set
    size: dict = field(default_factory=dict)

    def access(self, tags):
        return next((tags[key] for key in (*self.keys, "access") if key in tags), "yes")

    def is_named(self, tags):
        return any(tags.get(key, "no") != "no" for key in self.keys)

    def directions(self, tags):
        implied = tags.get("junction") in ("roundabout", "circular")
        implied |= tags.get("highway") in MOTORWAYS
        oneway = "no" if self is FOOT else tags.get("oneway", "yes" if implied else "no")
        if self is BICYCLE and any(map(is_contraflow, tags.items())):
            oneway = "no"
        oneway = tags.get(f"oneway:{self.keys[0]}", oneway)
        known = {"yes": {1}, "true": {1}, "1": {1}, "-1": {-1}, "reversible": set()}
        return known.get(oneway, {1, -1})

    def is_too_large(self, tags):
        """For a limit that is a plain number, and has no exceptions."""
        return any(
            re.fullmatch(r"\d+(\.\d+)?", tags.get(key, ""))
            and 0 < float(tags[key]) < own
            and not any(other.startswith(f"{key}:") for other in tags)
            for key, own in self.size.items()
        )

    def is_surely_public(self, tags):
        def is_harmless(key, value):
            stem = key.partition(":")[0]
            if stem in (*self.keys, "access"):
                return key == stem and value in ("yes", "designated", "permissive")
            if stem == "oneway":
                return key in ("oneway", "oneway:bicycle") and value in ("yes", "no", "-1")
            if stem in SIZES:
                return not self.size
            return stem not in DOUBTFUL and value not in DOUBTFUL_VALUES

        return all(itertools.starmap(is_harmless, tags.items()))

    def restriction(self, tags):
        if self is FOOT or any(key in tags.get("except", "").split(";") for key in self.keys):
            return ""
        keys = [*(f"restriction:{key}" for key in self.keys), "restriction"]
        kind = next((tags[key] for key in keys if key in tags), "")
        return "" if kind.endswith("_on_red") else kind


def is_platform(tags):
    return tags.get("man_made") == "pier" or "platform" in tags.values()


def is_contraflow(tag):
    key, value = tag
    if key.startswith("cycleway"):
        return value.startswith("opposite") or (key.endswith(":oneway") and value in ("no", "-1"))
    return key == "bicycle:backward" and value != "no"


WALLS = {"wall", "fence"}
POSTS = {"bollard", "block", "stile", "cycle_barrier", "kissing_gate", "turnstile"}
CAR = Mode(
    ("motorcar", "motor_vehicle", "vehicle"),
    STREETS | MOTORWAYS | {"track"},
    WALLS | POSTS,
    {"maxheight": 1.8, "maxwidth": 1.9, "maxweight": 1.9},
)
TRUCK = Mode(
    ("hgv", "motor_vehicle", "vehicle"),
    STREETS | MOTORWAYS,
    WALLS | POSTS,
    {"maxheight": 4, "maxwidth": 2.55, "maxlength": 16.5, "maxweight": 40, "maxaxleload": 11.5},
)
BICYCLE = Mode(
    ("bicycle", "vehicle"),
    STREETS | {"track", "path", "cycleway"},
    WALLS | {"stile", "kissing_gate", "turnstile"},
)
FOOT = Mode(("foot",), STREETS | WALKWAYS, WALLS)
MODES = {"car": CAR, "truck": TRUCK, "bicycle": BICYCLE, "foot": FOOT}


@functools.lru_cache(1)
def read_map(path):
    places, node_tags, ways, relations, outlines = {}, {}, {}, [], defaultdict(list)
    for item in osmium.FileProcessor(str(path)):
        tags = dict(item.tags)
        if item.is_node():
            places[item.id] = (item.location.y + 5) // 10 * 10, (item.location.x + 5) // 10 * 10
            node_tags[item.id] = tags
        elif item.is_way():
            ways[item.id] = tags, [node.ref for node in item.nodes]
            if item.is_closed() and (tags.get("area") == "yes" or is_platform(tags)):
                outlines[item.id].append([item.id])
        elif tags.get("type") == "multipolygon" and ("highway" in tags or is_platform(tags)):
            members = [member.ref for member in item.members if member.type == "w"]
            for member in members:
                outlines[member].append(members)
        elif tags.get("type", "").startswith("restriction"):
            roles = {
                role: [(m.type, m.ref) for m in item.members if m.role == role]
                for role in ("from", "via", "to")
            }
            relations.append((tags, roles))
    return places, node_tags, ways, relations, outlines


class Judge:
    def __init__(self, path, profile):
        self.mode, self.restrictions = MODES[profile], defaultdict(list)
        self.places, self.node_tags, self.ways, self.relations, self.outlines = read_map(path)
        self.restrictions_met = self.moves_seen = self.moves_bound_to_be_public = 0
        for tags, roles in self.relations:
            kind = self.mode.restriction(tags)
            if kind and tags["type"].partition(":")[2] in ("", *self.mode.keys):
                for _, source in roles["from"]:
                    self.restrictions[source].append(
                        (kind, roles["via"], [ref for _, ref in roles["to"]])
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

    def barrier_crossings(self):
        """Short trips, from the node before a barrier to the one behind it."""
        return [
            [(self.places[node][0] / 1e7, self.places[node][1] / 1e7) for node in (a, b)]
            for tags, refs in self.ways.values()
            if tags.get("highway") in self.mode.roads
            for a, barrier, b in zip(refs, refs[1:], refs[2:], strict=False)
            if {a, barrier, b} <= self.places.keys() and "barrier" in self.node_tags[barrier]
        ]

    def moves(self, route):
        """The route as (way, from node, to node, direction). Each must lie on a listed way.

        A walk across a square must stay inside it, and is left out.
        """
        points = [(round(lat * 1e7), round(lon * 1e7)) for lat, lon in route.geometry.tolist()]
        by_way = []
        for way in route.way_ids.tolist():
            refs = [ref for ref in self.ways[way][1] if ref in self.places]
            own = defaultdict(list)
            for a, b in zip(refs, refs[1:], strict=False):
                own[self.places[a], self.places[b]].append((way, a, b, 1))
                own[self.places[b], self.places[a]].append((way, b, a, -1))
            by_way.append(own)
        moves, current, segments = [], 0, route.segments
        starts = [one.first_point for one in segments]
        for number, step in enumerate(zip(points, points[1:], strict=False)):
            ahead = next(
                (index for index in range(current, len(by_way)) if step in by_way[index]),
                None,
            )
            if ahead is None:
                way = segments[bisect.bisect_right(starts, number) - 1].way_id
                is_across = self.mode in (FOOT, BICYCLE) and self._lies_in_square(way, step)
                assert is_across or number in (0, len(points) - 2), f"{step} is on none of its ways"
            else:
                current = ahead
                moves.append(max(by_way[ahead][step], key=lambda move: move[3]))
        return moves

    def _lies_in_square(self, way, step):
        for members in self.outlines.get(way, ()):
            lines = [
                [self.places[ref] for ref in self.ways[one][1] if ref in self.places]
                for one in members
                if one in self.ways
            ]
            edges = shapely.union_all([shapely.LineString(one) for one in lines if len(one) > 1])
            if shapely.build_area(edges).buffer(20).covers(shapely.LineString(step)):  # 20 cm
                return True
        return False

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

    def faults(self, route):
        moves, mode = self.moves(route), self.mode
        yield from self._turn_faults(moves)
        pushed = {one.way_id for one in route.segments if one.pushed}
        yield from self._through_faults(moves, pushed)
        for way, _, _, direction in moves:
            tags, mode = self.ways[way][0], FOOT if way in pushed else self.mode
            is_road = tags.get("highway") in mode.roads or tags.get("route") == "ferry"
            is_road |= mode is FOOT and is_platform(tags)
            if way in self.outlines and self.mode in (FOOT, BICYCLE) and tags.get("area") != "yes":
                continue  # it may stand for a square, whose tags are on a relation
            if not (is_road or mode.is_named(tags)):
                yield f"class of way {way}"
            if mode.access(tags) in ("no", "agricultural", "forestry", "emergency"):
                yield f"closed way {way}"
            if mode.is_too_large(tags):
                yield f"size limit on way {way}"
            if direction not in mode.directions(tags):
                yield f"wrong way on {way}"
        for node in passed_nodes(moves):
            tags, mode = self.node_tags[node], self.mode
            blocks = tags.get("barrier") in mode.stopped_by and not any(
                key in tags for key in (*mode.keys, "access")
            )
            if blocks or ("barrier" in tags and mode.access(tags) == "no"):
                yield f"barrier {node}"
            if mode.is_too_large(tags):
                yield f"size limit at node {node}"

    def _through_faults(self, moves, pushed):
        """No local road or gate may lie between two moves, if public roads lead from the first to
        the main network, and from there to the second. How near the ends they lie does not count.

        Anything else is exempt because the docs allow it: public roads that can be left or reached
        in no other way are part of the place, however long they are.
        """
        outwards, inwards = self.public_moves
        first = next((n for n, move in enumerate(moves) if move[:3] in outwards), len(moves))
        last = max((n for n, move in enumerate(moves) if move[:3] in inwards), default=0)
        between = moves[first : last + 1]
        self.moves_seen += len(moves)
        self.moves_bound_to_be_public += len(between)
        for way in {move[0] for move in between}:
            if (FOOT if way in pushed else self.mode).access(self.ways[way][0]) in LOCAL:
                yield f"through the local way {way}"
        for node in passed_nodes(between):
            tags = self.node_tags[node]
            if "barrier" in tags and self.mode.access(tags) in LOCAL:
                yield f"through the local gate {node}"

    @functools.cached_property
    def public_moves(self):
        """The (way, from, to) that surely lead to the main network, and surely come from it."""
        is_public = self.mode.is_surely_public
        moves = [
            (way, *pair[::step])
            for way, (tags, refs) in self.ways.items()
            if tags.get("highway") in self.mode.roads - {"track"} and is_public(tags)
            for step in self.mode.directions(tags)
            for pair in itertools.pairwise(refs)
            if all(node in self.places and is_public(self.node_tags[node]) for node in pair)
        ]
        leaving = defaultdict(list)
        for move in moves:
            leaving[move[1]].append(move)
        # A move ends at its node, or in a place of its own if a restriction may bind it there.
        end_of = {
            move: move if (move[0], move[2]) in self._maybe_bound else move[2] for move in moves
        }
        graph = networkx.DiGraph((move[1], end) for move, end in end_of.items())
        graph.add_edges_from(
            (move, end_of[onward])
            for move in moves
            if end_of[move] == move
            for onward in leaving[move[2]]
            if all(
                (onward[0] in ways) == is_only
                for is_only, ways in self._maybe_bound[move[0], move[2]]
            )
        )
        main = max(networkx.strongly_connected_components(graph), key=len)
        centre = next(iter(main))
        before = main | networkx.ancestors(graph, centre)
        after = main | networkx.descendants(graph, centre)
        return (
            {move for move in moves if end_of[move] in before},
            {move for move in moves if move[1] in after},
        )

    @functools.cached_property
    def _maybe_bound(self):
        """By way and node, the ways that are the only ones to take there, or are not to be taken.

        It errs on the side of forbidding, and never enters a restriction's via ways.
        """
        bound = defaultdict(list)
        for tags, roles in self.relations if self.mode is not FOOT else ():
            is_only = any("only_" in value for value in tags.values())
            via_ways = {ref for kind, ref in roles["via"] if kind == "w" and ref in self.ways}
            nodes = [ref for kind, ref in roles["via"] if kind == "n"]
            nodes += [node for way in via_ways for node in self.ways[way][1]]
            ways = {ref for _, ref in roles["to"]}
            if via_ways:
                ways = set() if is_only else via_ways
            for (_, source), node in itertools.product(roles["from"], nodes):
                bound[source, node].append((is_only, ways))
        return dict(bound)


def passed_nodes(moves):
    """Those between moves, but for where the route turns back."""
    return [
        one[2]
        for one, onward in itertools.pairwise(moves)
        if onward[1] == one[2] and onward[2] != one[1]
    ]
