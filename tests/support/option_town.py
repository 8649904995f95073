"""The sample town, changed so that every option matters, and the files that the options name.

High Street's middle (way 102) has a toll and a low bridge, and no lights to go round.
"""

import json
import shutil
from datetime import datetime, timedelta

import navcore
from tests.support.harness import TOWN
from tools.simulation.drives import Path

START = (48.0003, 11.0055)  # 33 m from way 102
GOAL = (47.9988, 11.0195)  # over 100 m from Coast Road
WEST = (48.0001, 10.999)
ON_A_SIDE_STREET = (47.9994, 11.0162)  # Harbour Road, just off the way from START to GOAL
STOPS = [START, GOAL, WEST, (48.0053, 11.012), (47.9972, 11.006)]
BY_THE_KERB = [(48.0001, 11.019), (48.0001, 11.003)]  # north of High Street
AREA = [(47.9995, 11.009), (47.9995, 11.01), (48.0005, 11.0095)]  # across way 102
RUSH_HOUR = datetime(2027, 3, 1, 8)
NOON = datetime(2027, 3, 1, 12)
MORE_TAGS = {
    "toll": "yes",
    "maxheight": "4.2",
    "name:de": "Hauptstraße",
}
# Along High Street from west to east, about 6 m north of it.
TRACK = [(48.00005, 10.999 + 0.0005 * step) for step in range(27)]
GRID_SIDE = 12


def as_csv(header, rows):
    return "".join(f"{','.join(map(str, row))}\n" for row in [header, *rows])


def _graph():
    """A grid in DIMACS's form, and its coordinates."""
    cells = [(row, column) for row in range(GRID_SIDE) for column in range(GRID_SIDE)]
    arcs = [
        f"a {tail} {head} {10 + tail * head % 17}"
        for tail, a in enumerate(cells, 1)
        for head, b in enumerate(cells, 1)
        if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1
    ]
    places = [f"v {number} {1000 * x} {1000 * y}" for number, (y, x) in enumerate(cells, 1)]
    return (
        "\n".join([f"p sp {len(cells)} {len(arcs)}", *arcs, ""]),
        "\n".join([f"p aux sp co {len(cells)}", *places, ""]),
    )


def _files(router):
    drive = Path(router.route(START, GOAL).geometry)
    fixes = [(*drive.at(along), along // 10) for along in range(0, int(drive.length) + 30, 10)]
    named = [(f"Stop {number}", *stop) for number, stop in enumerate(STOPS)]
    pairs = [(*START, *stop) for stop in STOPS[1:]]
    track = [(*point, 3 * step, "ab"[step > 13]) for step, point in enumerate(TRACK)]
    commutes = [
        (*point, start + timedelta(seconds=pace * step), start.hour)
        for start, pace in ((RUSH_HOUR, 9), (NOON, 3))
        for step, point in enumerate(TRACK)
    ]
    ring = [corner[::-1] for corner in [*AREA, AREA[0]]]
    return {
        "stops.csv": as_csv(["name", "lat", "lon"], named),
        "kerbs.csv": as_csv(["lat", "lon"], [WEST, *BY_THE_KERB]),
        "addresses.csv": as_csv(["address"], [["street"], ["3 Mill Lane"]]),
        "pairs.csv": as_csv(["from_lat", "from_lon", "to_lat", "to_lon"], pairs),
        "track.csv": as_csv(["lat", "lon", "time", "crew"], track),
        "vans.csv": as_csv(["lat", "lon", "time", "crew", "vehicle"], [(*row, 7) for row in track]),
        "commutes.csv": as_csv(["lat", "lon", "time", "trip"], commutes),
        "fixes.csv": as_csv(["lat", "lon", "time"], fixes),
        "traffic.csv": as_csv(["way_id", "speed_kmh"], [(102, 2)]),
        "rush.csv": as_csv(["way_id", "speed_kmh", "start", "end"], [(102, 0, "07:00", "09:00")]),
        "area.geojson": json.dumps({"type": "Polygon", "coordinates": [ring]}),
    }


def build(folder):
    """Fill a folder with town.osm, town.navpack, grid.navpack and the other files."""
    tags = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in MORE_TAGS.items())
    text = TOWN.read_text().replace('<way id="102">', f'<way id="102">{tags}')
    text = text.replace('v="traffic_signals"', 'v="crossing"')
    (folder / "town.osm").write_text(text, encoding="utf-8")
    shutil.copy(TOWN.with_name("hill.zip"), folder)
    navcore.compile_map(
        folder / "town.osm",
        folder / "town.navpack",
        profiles=["car", "foot"],
        elevation=folder / "hill.zip",
        node_ids=True,
    )
    for name, content in zip(("grid.gr", "grid.co"), _graph(), strict=True):
        (folder / name).write_text(content)
    navcore.compile_map([folder / "grid.gr", folder / "grid.co"], folder / "grid.navpack")
    for name, content in _files(navcore.Router(folder / "town.navpack")).items():
        (folder / name).write_text(content, encoding="utf-8")
    return folder
