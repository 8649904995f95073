"""Seeded random road maps, with one-ways, barriers and turn restrictions, as OSM XML."""

import random
from collections import Counter

SIDE = 4
SPACING = 0.03  # degrees; the middle of a road is too far from any other to be snapped to it
WAY_TAGS = [
    (0.25, [{"oneway": "yes"}, {"oneway": "-1"}, {"oneway": "yes", "oneway:bicycle": "no"}]),
    (0.2, [{"access": "private"}, {"access": "destination"}, {"hgv": "destination"}]),
    (0.1, [{"motor_vehicle": "no"}, {"hgv": "no"}, {"foot": "no"}, {"maxheight": "3"}]),
    (0.4, [{"highway": name} for name in "primary primary service footway cycleway".split()]),
    (0.2, [{"maxspeed": "10"}, {"maxspeed": "70"}]),
    (0.2, [{"driving_side": "left"}]),
]
NODE_TAGS = [
    {"barrier": "bollard"},
    {"barrier": "wall"},
    {"barrier": "gate"},
    {"barrier": "gate", "access": "private"},
    {"barrier": "gate", "access": "private", "foot": "yes"},
    {"highway": "traffic_signals"},
]


def random_ways(chance):
    """Part of a grid, with some ways that run on through a junction."""
    across = [[node, node + 1] for node in range(SIDE**2) if (node + 1) % SIDE]
    down = [[node, node + SIDE] for node in range(SIDE**2 - SIDE)]
    lines = chance.sample(across + down, chance.randint(16, 23))
    degree = Counter(node for line in lines for node in line)
    for node in chance.sample(sorted(degree), 5):
        meeting = [line for line in lines if len(line) == 2 and node in line]
        if degree[node] == len(meeting) > 2:
            lines = [line for line in lines if line not in meeting[:2]]
            lines.append([sum(meeting[0]) - node, node, sum(meeting[1]) - node])
    ways = {}
    for way, line in enumerate(lines, 1):
        tags = {"highway": "residential"}
        for share, choices in WAY_TAGS:
            tags |= chance.choice(choices) if chance.random() < share else {}
        if tags["highway"] in ("footway", "cycleway"):  # what would close or open them is left out
            tags = {key: tags[key] for key in ("highway", "oneway", "access") if key in tags}
        ways[way] = line, tags
    return ways


def random_restriction(chance, ways):
    """A restriction along a random walk from way to way, which may turn back at the last."""
    walk = [chance.choice(sorted(ways))]
    node = ways[walk[0]][0][chance.choice((0, -1))]
    via_node = node
    length = chance.choice((2, 2, 3, 3, 4, 5))
    while len(walk) < length:
        meeting = [way for way, (refs, _) in ways.items() if node in (refs[0], refs[-1])]
        fresh = [way for way in meeting if way not in walk]
        if not fresh or chance.random() < 0.1:
            walk.append(walk[-1])
            break
        walk.append(chance.choice(fresh))
        node = ways[walk[-1]][0][0] + ways[walk[-1]][0][-1] - node
    kind = chance.choice(("no_", "no_", "only_")) + "straight_on"
    tags = chance.choice(
        [{"restriction": kind}] * 4
        + [{"restriction": kind, "except": "bicycle"}, {"restriction:hgv": kind}]
    )
    return walk[0], walk[1:-1] or via_node, walk[-1], tags


def random_map(seed):
    """A seeded map, as (nodes, ways, restrictions)."""
    chance = random.Random(seed)
    nodes = {
        node: (
            tuple(round(SPACING * (k + chance.uniform(-0.2, 0.2)), 6) for k in divmod(node, SIDE)),
            chance.choice(NODE_TAGS) if chance.random() < 0.25 else {},
        )
        for node in range(SIDE**2)
    }
    ways = random_ways(chance)
    return nodes, ways, [random_restriction(chance, ways) for _ in range(chance.randint(2, 9))]


def as_xml(nodes, ways, restrictions):
    """Yield the lines of such a map's OSM XML."""

    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    yield '<osm version="0.6">'
    for node, ((lat, lon), tags) in nodes.items():
        yield f'<node id="{node + 1}" lat="{lat:f}" lon="{lon:f}">{tagged(tags)}</node>'
    for way, (refs, tags) in ways.items():
        listed = "".join(f'<nd ref="{node + 1}"/>' for node in refs)
        yield f'<way id="{way}">{listed}{tagged(tags)}</way>'
    for number, (source, via, target, tags) in enumerate(restrictions, 1):
        vias = [("node", via + 1)] if isinstance(via, int) else [("way", way) for way in via]
        members = [
            ("way", source, "from"),
            *((*member, "via") for member in vias),
            ("way", target, "to"),
        ]
        listed = "".join(
            '<member type="{}" ref="{}" role="{}"/>'.format(*member) for member in members
        )
        yield f'<relation id="{number}">{listed}{tagged({"type": "restriction"} | tags)}</relation>'
    yield "</osm>"
