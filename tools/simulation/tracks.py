"""Tracks with a known path, and how much of a matched one is wrong."""

import tarfile
from collections import Counter
from itertools import pairwise

from tools.simulation.drives import Path, apart, fixes, motion


def simulated(route, seconds, chance):
    """The points and times of a drive along a route, with a fix every so many seconds.

    The points have 10 m of noise. The last fix is at the end.
    """
    moves = list(motion(route))[:-9]
    kept = [fix for _, fix in fixes(Path(route.geometry), moves, chance, has_course=False)]
    kept = kept[:-1:seconds] + kept[-1:]
    return [fix["point"] for fix in kept], [fix["time"] for fix in kept]


def wrong_length(truth, lines):
    """The metres that matched lines add to the true line, and the metres that they miss.

    They are judged every 5 m, to within 2 m and by direction.
    """

    def samples(line, step):
        path = Path(line)
        count = int(path.length / step)
        return [
            (path.at(step * at), path.bearing(step * at - 0.1, step * at + 0.1))
            for at in range(count)
        ]

    def cell(point):
        return round(point[0] * 2e4), round(point[1] * 1e4)

    def unexplained(lines, others):
        grid = {}
        for point, bearing in (sample for line in others for sample in samples(line, 2)):
            grid.setdefault(cell(point), []).append((point, bearing))
        count = 0
        for point, bearing in (sample for line in lines for sample in samples(line, 5)):
            row, column = cell(point)
            near = (
                sample
                for a in (0, -1, 1)
                for b in (0, -1, 1)
                for sample in grid.get((row + a, column + b), ())
            )
            count += not any(
                apart(point, at) < 2 and abs((bearing - nearby_bearing + 180) % 360 - 180) < 100
                for at, nearby_bearing in near
            )
        return 5 * count

    lines = [matched_line for matched_line in lines if len(matched_line) > 1]
    return unexplained(lines, [truth]), unexplained([truth], lines)


def real_drives(archive):
    """Yield Kubička's drives as (name, OSM XML, points, times, the true line).

    Each arc of the data set is a one-way road.
    """
    with tarfile.open(archive) as files:
        tables = {
            member.name.rpartition("/")[2]: [
                line.split() for line in files.extractfile(member).read().decode().splitlines()
            ]
            for member in files
            if member.isfile()
        }
    for name in sorted(member[:-6] for member in tables if member.endswith(".track")):
        nodes = [(float(lat), float(lon)) for lon, lat in tables[f"{name}.nodes"]]
        arcs = [(int(a), int(b)) for a, b in tables[f"{name}.arcs"]]
        driven = [arcs[int(row[0])] for row in tables[f"{name}.route"]]
        known = set(arcs)
        lines = [
            f'<node id="{n}" lat="{lat}" lon="{lon}"/>' for n, (lat, lon) in enumerate(nodes, 1)
        ]
        for number, (a, b) in enumerate(sorted(known), 1):
            if a < b or (b, a) not in known:
                one_way = "" if (b, a) in known else '<tag k="oneway" v="yes"/>'
                refs = f'<nd ref="{a + 1}"/><nd ref="{b + 1}"/>'
                lines.append(
                    f'<way id="{number}">{refs}<tag k="highway" v="tertiary"/>{one_way}</way>'
                )
        track = [tuple(map(float, row)) for row in tables[f"{name}.track"]]
        truth = [nodes[driven[0][0]], *(nodes[b] for _, b in driven)]
        xml = f'<osm version="0.6">{"".join(lines)}</osm>'
        yield name, xml, [(lat, lon) for lon, lat, _ in track], [row[2] for row in track], truth


def ridden_twice(route):
    """The share of a route's length that lies on stretches that it passes more than once."""
    edges = [
        tuple(sorted(map(tuple, edge_ends))) for edge_ends in pairwise(route.geometry.tolist())
    ]
    counts = Counter(edges)
    return sum(apart(*edge) for edge in edges if counts[edge] > 1) / route.distance_m


def tsplib(path):
    """The matrix of costs in a TSPLIB file."""
    head, _, body = path.read_text().replace("EOF", "").partition("_SECTION")
    facts = dict(map(str.strip, line.split(":", 1)) for line in head.splitlines() if ":" in line)
    size = int(facts["DIMENSION"])
    numbers = list(map(float, body.split("DISPLAY")[0].split()))
    if facts["EDGE_WEIGHT_TYPE"] == "EUC_2D":
        places = [complex(*numbers[3 * city + 1 : 3 * city + 3]) for city in range(size)]
        return [[int(abs(a - b) + 0.5) for b in places] for a in places]
    is_full = facts["EDGE_WEIGHT_FORMAT"] == "FULL_MATRIX"

    def place(a, b):
        return a * size + b if is_full else max(a, b) * (max(a, b) + 1) // 2 + min(a, b)

    return [[0 if a == b else int(numbers[place(a, b)]) for b in range(size)] for a in range(size)]
