"""For each option of each surface, how to show that it takes effect or is refused by name.

A key is an option, or "CALL OPTION" where one call needs a row of its own.
"""

from typing import NamedTuple

from tests.support.option_town import (
    AREA,
    BY_THE_KERB,
    NOON,
    ON_A_SIDE_STREET,
    RUSH_HOUR,
    STOPS,
    TRACK,
    WEST,
)


class Changes(NamedTuple):
    """With this value, the call succeeds and its result is another."""

    value: object
    beside: dict = {}  # options that it needs in order to matter; both runs have them


class Fails(NamedTuple):
    """With this value, the call fails with these words: it is refused by name, or is a limit."""

    value: object
    words: str
    beside: dict = {}


class Mends(NamedTuple):
    """Without it, the call fails with words that name it."""

    value: object
    words: str
    beside: dict = {}


class Harmless(NamedTuple):
    """It asks for what is done anyway, so the result must stay the same."""

    value: object
    beside: dict = {}


def reading(path):
    """Stands for the traffic in a file, which needs the router."""
    return lambda navcore, router: navcore.Traffic.read(path, router)


def for_each(calls, **rows):
    return {f"{call} {name}": row for call in calls.split() for name, row in rows.items()}


NO_THREADS = Fails(0, "threads")  # their number never changes a result
SMALL_BUDGET = Fails(100, "the budget is 100 MB")  # nor does a budget that will do
NOT_FOR_DIMACS = {
    name: Fails(value, name)
    for name, value in {
        "timezone": "Europe/Berlin",
        "previous": "grid.navpack",
        "country": "DE",
        "languages": ["de"],
        "elevation": "hill.zip",
        "node_ids": True,
        "traffic": "traffic.csv",
        "area": (47.99, 10.99, 48.01, 11.005),
    }.items()
}

API = {
    # Compiling
    "profiles": Changes(["foot"]),
    "indexes": Changes(["landmarks:count=2"]),
    "threads": NO_THREADS,
    "memory_mb": SMALL_BUDGET,
    "timezone": Changes("Europe/Lisbon"),
    "preset": Changes("small"),
    "places": Changes(False),
    "scenery": Changes(False),
    "previous": Changes("older.navpack"),
    "country": Changes("PT"),
    "languages": Changes(["de"]),
    "elevation": Changes("hill.zip"),
    "node_ids": Changes(True),
    "area": Changes((47.99, 10.99, 48.01, 11.005)),
    **for_each("compile_map(DIMACS)", **NOT_FOR_DIMACS, profiles=Fails(["foot"], "profile")),
    "compile_map traffic": Changes("traffic.csv"),
    **for_each("compile_map(DIMACS)", places=Harmless(False), scenery=Harmless(False)),
    "coordinates": Changes([(48, 11), (48, 11.01), (48.01, 11)]),
    "weight": Changes("time"),
    "scale": Changes(10),
    # Opening
    "memory_limit_mb": Fails(0.001, "memory_limit_mb"),
    "verify": Fails(True, "damaged|checksum", {"path": "damaged.navpack"}),
    "tile": Fails(0, "tile"),
    # Serving
    "allow_origins": Changes(["https://maps.example"]),
    "allow_hosts": Changes(["van.test"]),
    "asgi_app changes": Changes(lambda *_: lambda router: {"avoid_ways": [102]}),
    "asgi_app memory_limit_mb": Changes(0.001),
    "strict": Changes(True),
    "limits": Changes({"table_side": 1}),
    "time_limit_s": Fails(0, "time_limit_s"),
    # Costs
    "profile": Changes("foot"),
    "nearest profile": Changes("foot", {"point": (48.004, 11.0061)}),  # on Park Walk
    "radius_m": Fails(20, "more than 20 m"),
    **for_each("table route_many Cluster.table Cluster.route_many", radius_m=Changes(50)),
    "avoid_ways": Changes([102]),
    "avoid_areas": Changes([AREA]),
    "round_trip avoid_areas": Changes([AREA], {"heading": 120}),
    "exclude": Changes(["toll"]),
    "traffic": Changes(reading("traffic.csv")),
    "vehicle": Changes({"height_m": 4.5}),
    "cost_factor": Changes({"toll=yes": 50}),
    "speed_factor": Changes(0.5),
    "minimise": Changes("distance"),
    "nearest cost_factor": Harmless({"toll=yes": 50}),  # only what closes a road moves a point
    "nearest speed_factor": Harmless(0.5),
    "nearest minimise": Harmless("distance"),
    "weighting": Changes(lambda _, router: router.weighting(avoid_ways=[102])),
    "depart_at": Changes(RUSH_HOUR, {"depart_at": NOON, "traffic": reading("rush.csv")}),
    "arrive_by": Changes(RUSH_HOUR, {"arrive_by": NOON, "traffic": reading("rush.csv")}),
    "changes": Changes(([1, 1], [2, 13], [None, 500])),
    # Searches
    "method": Changes("dijkstra"),
    "lower_bound method": Changes("r2r"),
    "bidirectional": Changes(True, {"method": "dijkstra"}),
    "stop": Changes("sum", {"method": "r2r", "bidirectional": True}),
    "tolerance": Changes(10_000, {"method": "dijkstra", "bidirectional": True}),
    # Routes
    "via": Changes([ON_A_SIDE_STREET]),
    "heading": Changes(270),
    "continue_straight": Changes(True, {"via": [ON_A_SIDE_STREET]}),
    "kerb_side": Changes(True, {"destination": (48.0001, 11.019)}),
    "trip kerb_side": Changes(True, {"stops": [WEST, *BY_THE_KERB]}),
    **for_each("table Cluster.table", kerb_side=Changes(True, {"origins": [WEST, *BY_THE_KERB]})),
    "service_s": Changes(60),
    "language": Changes("de"),
    "units": Changes("imperial"),
    "count": Changes(1, {"destination": STOPS[3]}),
    "closed": Changes(False),
    "keep_last": Changes(True, {"stops": [*STOPS[:2], *STOPS[3:], WEST], "closed": False}),
    "distance_m": Changes(2000),
    "seed": Changes(3),
    "destinations": Changes(STOPS[:2]),
    "seconds": Changes([30]),
    "inbound": Changes(True),
    "precision": Changes(6),
    "after_m": Changes(500),
    # Places
    "near": Changes(STOPS[3]),
    "limit": Changes(1),
    "along": Changes(lambda _, router: router.route(WEST, STOPS[1])),
    # Maps
    "zoom": Changes(12),
    "size": Changes((100, 100)),
    "style": Changes("night"),
    "draw route": Changes(lambda _, router: router.route(WEST, STOPS[1])),
    # Files and tracks
    "encoding": Mends("cp1250", "encoding", {"source": "legacy-track.csv"}),
    "read encoding": Mends("cp1250", "encoding", {"source": "legacy-traffic.csv"}),
    "ignore_columns": Mends(["when"], "when", {"source": "odd.csv"}),
    "times": Changes(range(len(TRACK), 0, -1)),
    "accuracy_m": Changes(30),
    "by": Changes("crew"),
    "local_times": Changes(True),
    "navigate route": Changes(lambda _, router: router.route(WEST, STOPS[1])),
    "navigate verbosity": Changes("terse", {"route": lambda _, town: town.route(WEST, STOPS[3])}),
    "navigate profile": Changes("foot"),
    "update heading": Changes(270),
    "speed_ms": Changes(30),
    "time": Changes(1000),
}

ON_TRACK = {"--fixes": "fixes.csv", "--simulate": None}
NO_ROUTE = ON_TRACK | {"--from": None, "--to": None}
CLI = {
    # Compiling
    "compile --output": Changes("other.navpack"),
    "--index": Changes("landmarks:count=2"),
    "--threads": NO_THREADS,
    "--memory-mb": SMALL_BUDGET,
    "--timezone": Changes("Europe/Lisbon"),
    "--preset": Changes("small"),
    "--places": Changes(False),
    "--scenery": Changes(False),
    "--previous": Changes("older.navpack"),
    "--country": Changes("PT"),
    "compile --language": Changes("de"),
    "--elevation": Changes("hill.zip"),
    "--node-ids": Changes(True),
    "--area": Changes((47.99, 10.99, 48.01, 11.005)),
    "compile --traffic": Changes("traffic.csv"),
    "compile --encoding": Mends("cp1250", "--encoding", {"--area": "legacy.poly"}),
    # Outputs
    "--output": Changes("written"),
    "--format": Changes("geojson"),
    "--json": Changes(True),
    "navigate --json": Changes(None),
    "--plot": Changes("written.svg"),
    "--language": Changes("de"),
    "--units": Changes("imperial"),
    "trip --language": Changes("de", {"--format": "text"}),
    "trip --units": Changes("imperial", {"--format": "text"}),
    # Costs
    "--profile": Changes("foot"),
    "--radius-m": Fails(20, "more than 20 m|far from any road"),
    **for_each("table batch", **{"--radius-m": Changes(50)}),
    "--avoid-ways": Changes(102),
    "--avoid-areas": Changes("area.geojson"),
    "round-trip --avoid-areas": Changes("area.geojson", {"--heading": 120}),
    "--exclude": Changes("toll"),
    "--traffic": Changes("traffic.csv"),
    "--vehicle": Changes("height_m=4.5"),
    "--cost-factor": Changes("toll=yes:50"),
    "--speed-factor": Changes(0.5),
    "--minimise": Changes("distance", {"--traffic": "traffic.csv"}),
    "match --cost-factor": Changes("toll=yes:50", {"--format": "json"}),
    "match --minimise": Changes("distance", {"--format": "json"}),
    "isochrone --minimise": Changes(
        "distance", {"--from": WEST, "--seconds": 300, "--traffic": "traffic.csv"}
    ),
    "--ignore-columns": Mends("when", "--ignore-columns", {"--traffic": "odd.csv"}),
    "--encoding": Mends("cp1250", "--encoding", {"--traffic": "legacy-traffic.csv"}),
    "match --encoding": Mends("cp1250", "--encoding", {"track": "legacy-track.csv"}),
    "--depart-at": Changes(RUSH_HOUR, {"--depart-at": NOON, "--traffic": "rush.csv"}),
    "--arrive-by": Changes(RUSH_HOUR, {"--arrive-by": NOON, "--traffic": "rush.csv"}),
    "--memory-limit-mb": Fails(0.001, "memory.limit.mb"),
    "--scheduler": Fails("nowhere://", "scheduler"),
    # Searches change only the effort, which the output leaves out. The API's rows show that.
    "--method": Fails("landmarks", "method"),
    "--bidirectional": Fails(False, "bidirectional", {"--method": "shortcuts"}),
    "--stop": Fails("early", "stop"),
    "--tolerance": Fails(-1, "tolerance"),
    # Routes
    "--from": Changes(WEST),
    "--to": Changes(WEST),
    "--via": Changes(ON_A_SIDE_STREET),
    "--heading": Changes(270),
    "--continue-straight": Changes(True, {"--via": ON_A_SIDE_STREET}),
    "--kerb-side": Changes(True, {"--to": (48.0001, 11.019)}),
    "trip --kerb-side": Changes(True, {"stops": "kerbs.csv"}),
    "table --kerb-side": Changes(True, {"origins": "kerbs.csv"}),
    "--service-s": Changes(60),
    "--points": Changes(True, {"--format": "geojson"}),
    "--matrix": Changes("distance_m"),
    "--closed": Changes(False),
    "--keep-last": Changes(True, {"--closed": False}),
    "--distance-m": Changes(2000),
    "--seed": Changes(3),
    "--seconds": Changes(30),
    "--inbound": Changes(True),
    "--local-times": Changes(True, {"--output": "written.csv"}),
    "learn-speeds --by": Changes("crew", {"tracks": "track.csv"}),
    "learn-speeds --encoding": Mends("cp1250", "--encoding", {"tracks": "legacy-track.csv"}),
    "--fixes": Changes("track.csv", ON_TRACK),
    "--simulate": Fails(True, "--simulate", ON_TRACK),
    "--verbosity": Changes("terse"),
    "--track": Changes("track.csv", NO_ROUTE),
    "--save": Changes("written.json"),
    "--resume": Changes("trip.json", NO_ROUTE | {"--save": "written.json"}),
    "--skip-stop": Changes(True, NO_ROUTE | {"--resume": "trip.json", "--save": "written.json"}),
    "--accuracy-m": Changes(30),
    "--by": Changes("crew"),
    "--near": Changes(STOPS[3]),
    "--limit": Changes(1),
    "--along": Changes([WEST, STOPS[1]]),
    "search --profile": Changes("foot", {"--along": [WEST, STOPS[1]]}),
    "geocode --encoding": Mends("cp1250", "--encoding", {"addresses": "legacy-addresses.csv"}),
    "app --output": Changes("elsewhere"),
    # Drawing
    "draw --output": Changes("written.bmp"),
    "--centre": Changes(WEST),
    "--size": Changes("100x100"),
    "--zoom": Changes(12),
    "--style": Changes("night"),
    # Serving
    "--host": Fails("no host", "no host"),
    "--port": Fails(70_000, "--port"),
    "--workers": Fails(0, "--workers"),
    "--log": Fails("town.navpack", "town.navpack"),
    "--certificate": Fails("stops.csv", "stops.csv"),
    "--key": Fails("stops.csv", "--key"),
    "--time-limit": Fails(0, "--time-limit"),
    "--strict": Changes(True),
    "--allow-origin": Changes("https://maps.example"),
    "--allow-host": Changes("van.test"),
    "serve --memory-limit-mb": Changes(0.001),
    "--max-viaroute-size": Changes(1),
    "--max-table-size": Changes(1),
    "--max-trip-size": Changes(1),
    "--max-matching-size": Changes(1),
    "--max-nearest-size": Changes(1),
    "--max-alternatives": Changes(1),
}

THREE_POINTS = {"points": [STOPS[0], ON_A_SIDE_STREET, STOPS[1]]}
PAUSED = {"points": [*TRACK[:4:3], *TRACK[-4::3]]}
STEPS = {"steps": "true"}
NOT_AS_NOMINATIM = "extratags namedetails polygon_geojson layer featureType json_callback".split()
HTTP = {
    # Points. A value for each is repeated as often as there are points.
    "bearings": Changes(["270,10"]),
    "nearest bearings": Changes(["0,10"], {"points": [(48.0001, 11.0044)]}),
    "match bearings": Fails(["270,10"], "NoMatch", {"bearings": ["90,10"]}),
    "radiuses": Fails(["1"], "NoSegment"),
    "match radiuses": Changes(["40"]),
    "approaches": Changes(["curb"]),
    "match approaches": Fails(["curb"], "approaches"),
    "nearest approaches": Harmless(["curb"]),  # either kerb has the same nearest place
    "snapping": Changes("any", {"points": "at sea"}),
    "match snapping": Harmless("any"),
    "hints": Harmless(["x"]),  # they only ever save time
    "generate_hints": Changes("false"),
    "skip_waypoints": Changes("true"),
    **for_each("isochrone", generate_hints=Harmless("false"), skip_waypoints=Harmless("true")),
    # Costs
    "exclude": Changes("toll"),
    "avoid_ways": Changes(102),
    "avoid_areas": Changes(";".join(f"{lon},{lat}" for lat, lon in AREA)),
    "vehicle": Changes("height_m:4.5"),
    "cost_factor": Changes("toll=yes:50"),
    "speed_factor": Changes(0.5),
    "minimise": Changes("distance"),
    "nearest cost_factor": Harmless("toll=yes:50"),
    "nearest speed_factor": Harmless(0.5),
    "nearest minimise": Harmless("distance"),
    "isochrone minimise": Changes("distance", {"depart_at": RUSH_HOUR}),
    "depart_at": Changes(RUSH_HOUR, {"depart_at": NOON}),
    "arrive_by": Changes(RUSH_HOUR, {"arrive_by": NOON}),
    "method": Fails("landmarks", "method"),
    # Replies
    "steps": Changes("true"),
    "geometries": Changes("geojson"),
    "overview": Changes("false"),
    "annotations": Changes("distance"),
    "segments": Changes("true"),
    "language": Changes("de", STEPS),
    "units": Changes("imperial", STEPS),
    "match units": Changes("imperial", {**STEPS, "points": "beside the road", "radiuses": ["99"]}),
    # Services
    "alternatives": Changes("true", {"points": [STOPS[0], STOPS[3]]}),
    "continue_straight": Changes("true", THREE_POINTS),
    "waypoints": Changes("0;2", THREE_POINTS),
    "trip waypoints": Changes("0;4"),
    "match waypoints": Changes(f"0;{len(TRACK) - 1}"),
    "roundtrip": Changes("false", {"source": "first"}),
    "source": Changes("first", {"roundtrip": "false", "destination": "last"}),
    "destination": Changes("last", {"roundtrip": "false", "source": "first"}),
    "timestamps": Changes("0;10;1000;1010", PAUSED),
    "gaps": Changes("ignore", {**PAUSED, "timestamps": "0;10;1000;1010"}),
    "tidy": Harmless("true"),  # fixes that crowd are always thinned
    "sources": Changes("0"),
    "destinations": Changes("0"),
    "scale_factor": Changes(2),
    "fallback_speed": Changes(5, {"points": "to the island", "exclude": "ferry"}),
    "fallback_coordinate": Changes(
        "snapped", {"points": "to the island", "exclude": "ferry", "fallback_speed": 5}
    ),
    "number": Changes(2),
    "seconds": Changes(30),
    "inbound": Changes("true"),
    # Nominatim
    "q": Changes("mill lane"),
    **{name: Changes("high", {"q": "", "city": "millbrook"}) for name in ("amenity", "street")},
    "limit": Changes(1),
    "viewbox": Changes("11.01,48.004,11.014,48.007"),
    "bounded": Changes("1", {"viewbox": "11.015,47.99,11.025,47.995"}),
    "addressdetails": Changes("1"),
    "reverse addressdetails": Changes("0"),
    "format": Changes("json"),
    "city": Changes("gull island", {"q": "", "city": "millbrook"}),
    "postalcode": Changes("MB1 2ML", {"q": "", "city": "millbrook"}),
    "exclude_place_ids": Fails("first", "exclude_place_ids"),  # test_nominatim.py has real ids
    "zoom": Changes(10),
    **{name: Fails("1", name) for name in NOT_AS_NOMINATIM},
    **{name: Changes("Texas", {"q": "", "city": "millbrook"}) for name in ("county", "state")},
    **{name: Changes("fr") for name in ("countrycodes", "country")},
}
