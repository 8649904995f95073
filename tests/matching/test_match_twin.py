"""The matcher against its slow twin, on seeded random maps and on a real town's streets."""

import math
import random
from itertools import pairwise

import osmium
import pytest

import navcore
from tests.oracles.match_twin import ERROR, likeliest
from tests.oracles.turn_twin import Twin, metres
from tests.support.harness import shared
from tests.support.random_maps import as_xml, random_map
from tools.simulation.drives import Path, moved


def plain(tags):
    return {"highway": "residential", **{key: tags[key] for key in tags if key == "oneway"}}


def noisy_walk(twin, chance):
    """Fixes too far apart to be thinned, along random legal turns."""
    state = chance.choice(sorted(twin.turns))
    line = [twin.nodes[node][0] for node in state[-1][1:]]
    while twin.turns[state] and Path(line).length < 600:
        state = chance.choice(sorted(twin.turns[state]))
        line.append(twin.nodes[state[-1][2]][0])
    path, points = Path(line), []
    for along in range(10, int(path.length), chance.choice((30, 60, 100))):
        point = moved(path.at(along), chance.gauss(0, ERROR), chance.gauss(0, ERROR))
        if not points or metres(point, points[-1]) > 2.1 * ERROR:
            points.append(point)
    return points


def compare(folder, nodes, ways, bans, chance, tracks):
    """Returns how many fixes it compared."""
    (folder / "map.osm").write_text("".join(as_xml(nodes, ways, bans)))
    navcore.compile_map(folder / "map.osm", folder / "p", indexes=[], places=False)
    twin, count = Twin("car", nodes, ways, bans), 0
    with navcore.Router(folder / "p") as router:
        for points in (noisy_walk(twin, chance) for _ in range(tracks)):
            if len(points) > 1:
                found = router.match(points).waypoints
                for place, one in zip(likeliest(twin, points), found, strict=True):
                    assert place is None or metres(place, one.location) < 0.5, points
                count += len(points)
    return count


def test_on_random_maps_with_one_ways_and_bans(tmp_path):
    count = 0
    for seed in range(25):
        nodes, ways, bans = random_map(seed)
        nodes = {  # blocks of about 55 m, so that most fixes are near several roads
            node: ((round(lat / 60, 6), round(lon / 60, 6)), {})
            for node, ((lat, lon), _) in nodes.items()
        }
        ways = {way: (refs, plain(tags)) for way, (refs, tags) in ways.items()}
        bans = [one for one in bans if isinstance(one[1], int)]
        count += compare(tmp_path, nodes, ways, bans, random.Random(seed), 4)
    assert count > 600


@pytest.mark.release
def test_on_real_streets(tmp_path):
    """Portland's, moved to the equator, with each pair of nodes as a way."""
    roads = osmium.FileProcessor(shared("maps/osm/portland.osm.pbf")).with_locations()
    kinds, centre, nodes, ways = ("residential", "secondary", "tertiary", "primary"), None, {}, {}
    for way in roads:
        if way.is_way() and way.tags.get("highway") in kinds:
            for two in pairwise(node for node in way.nodes if node.location.valid()):
                centre = centre or (two[0].lat, two[0].lon)
                squeeze = math.cos(math.radians(centre[0]))
                own = {
                    one.ref: (
                        round(one.lat - centre[0], 6),
                        round((one.lon - centre[1]) * squeeze, 6),
                    )
                    for one in two
                }
                if all(metres(place, (0, 0)) < 600 for place in own.values()):
                    nodes |= {ref: (place, {}) for ref, place in own.items()}
                    ways[len(ways) + 1] = list(own), plain(dict(way.tags))
    assert len(ways) > 100
    assert compare(tmp_path, nodes, ways, [], random.Random(1), 15) > 100
