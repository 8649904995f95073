"""Offline navigation: compile a map into one file, a pack, and then route on it.

    import navcore

    navcore.compile_map("porto.osm.pbf", "porto.navpack", profiles=["car", "foot"])
    router = navcore.Router("porto.navpack")
    route = router.route((41.15, -8.61), (41.16, -8.63))
    print(route.distance_m, route.duration_s, route.steps[0].instruction)

`Router` has every query. Points are (lat, lon) in degrees, and a name such as `distance_m` ends
with its unit. Every error derives from `NavcoreError`. The names listed here keep working in later
versions; all modules below this one are private.
"""

from __future__ import annotations

import importlib
from collections.abc import Awaitable, Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from navcore.api.results import Path, Route
from navcore.api.router import Router
from navcore.common.lazy import importing
from navcore.engine.costs.weighting import Weighting
from navcore.engine.routes.snapping import Waypoint
from navcore.errors import InputError, NavcoreError, NoRoute, PackError, SearchLimit

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from navcore.api.cluster import Cluster
    from navcore.api.match import Match
    from navcore.api.navigator import NavigationState, Navigator
    from navcore.common.text import PathLike
    from navcore.compiler.summary import CompileSummary
    from navcore.guidance.lanes import Lane
    from navcore.guidance.progress import RouteProgress
    from navcore.guidance.segments import Segment
    from navcore.guidance.steps import Step
    from navcore.inputs.place import Place
    from navcore.inspection.verify import Report, verify
    from navcore.io.tracks.fixes import Fix
    from navcore.io.tracks.reading import read_fixes
    from navcore.matrix.costs import Costs
    from navcore.pack.patches import patch
    from navcore.traffic.reading import Traffic

__version__ = "3.0.0"
__all__ = [
    "Cluster",
    "CompileSummary",
    "Costs",
    "Fix",
    "InputError",
    "Lane",
    "Match",
    "NavcoreError",
    "NavigationState",
    "Navigator",
    "NoRoute",
    "PackError",
    "Path",
    "Place",
    "Report",
    "Route",
    "RouteProgress",
    "Router",
    "SearchLimit",
    "Segment",
    "Step",
    "Traffic",
    "Waypoint",
    "Weighting",
    "asgi_app",
    "compile_graph",
    "compile_map",
    "diff",
    "from_networkx",
    "patch",
    "read_fixes",
    "verify",
]

# Imported on first use, so that a process that only routes starts quickly.
_ON_DEMAND = {
    "Cluster": "api.cluster",
    "CompileSummary": "compiler.summary",
    "Costs": "matrix.costs",
    "Fix": "io.tracks.fixes",
    "Lane": "guidance.lanes",
    "Match": "api.match",
    "NavigationState": "api.navigator",
    "Navigator": "api.navigator",
    "Place": "inputs.place",
    "Report": "inspection.verify",
    "RouteProgress": "guidance.progress",
    "Segment": "guidance.segments",
    "Step": "guidance.steps",
    "Traffic": "traffic.reading",
    "patch": "pack.patches",
    "read_fixes": "io.tracks.reading",
    "verify": "inspection.verify",
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> Any:
        if name not in _ON_DEMAND:
            raise AttributeError(f"module 'navcore' has no attribute {name!r}")
        with importing:
            return getattr(importlib.import_module(f"navcore.{_ON_DEMAND[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _compiler(module: str, work: str = "compiling") -> Any:
    """Import a module of the compiler, whose libraries a device may lack."""
    try:
        with importing:
            return importlib.import_module(f"navcore.compiler.{module}")
    except ModuleNotFoundError as error:
        raise InputError(
            f"{work} needs {error.name}, which is not installed: "
            "pip install navcore with its dependencies, or use another machine"
        ) from error


def compile_map(
    sources: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    profiles: Iterable[PathLike] = ("car",),
    indexes: Iterable[str] | None = None,
    threads: int | None = None,
    timezone: str | None = None,
    preset: str = "fast",
    places: bool = True,
    scenery: bool = True,
    previous: PathLike | None = None,
    country: str | None = None,
    languages: Iterable[str] = (),
    elevation: PathLike | Iterable[PathLike] | None = None,
    node_ids: bool = False,
    memory_mb: float | None = None,
    area: Any = None,
    traffic: Any = None,
) -> CompileSummary:
    """Compile a map into a pack, and return a summary of what went into it.

    sources: a path or several: OSM PBF, XML, o5m or Overpass JSON, followed by any change files; or
        a DIMACS .gr with its .co. They may be compressed.
    output: the pack's path. A file there is replaced only by a whole pack.
    profiles: names such as "car", "bicycle" and "foot", or the paths of profile files.
    preset: "fast", or "small" for a quarter of the bytes and slower routes of the same cost.
    indexes: specifications such as "separators:trees=2,depth=9", in place of the preset's.
    threads: by default one for each core. It never changes the pack's bytes.
    timezone: a name such as "Europe/Lisbon", for the roads whose zone no boundary of the map names.
        Without it, their position tells.
    country: a code such as "PT", whose access rules, speed limits, holidays and driving side then
        hold on every road. Without it, each road has those of the country that it lies in.
    places: whether to keep the addresses and places that `Router.search` needs.
    scenery: whether to keep the sea, water, land, railways, borders and buildings, for drawing.
    languages: the codes whose `name:xx` the roads keep.
    elevation: tiles of heights, or their folder.
    previous: an older pack of the same map. All that can stay as it was there does, so that
        `diff` is small.
    node_ids: whether to keep the OSM ids of the roads' nodes, which only the server gives out.
    area: compile only this part of the map: a (south, west, north, east) box, a polygon as a list
        of (lat, lon), or what `avoid_areas` takes. Roads that cross its edge are kept whole.
    traffic: speeds to build in: a `Traffic`, or a path, an open file or a data frame as for
        `Traffic.read`. They then hold for every query, and those with hours for any with a time.
    memory_mb: the most memory to take, by default half of the machine's. What does not fit goes to
        scratch files beside the output. It never changes the pack's bytes.

    It raises InputError for a bad option, a missing or damaged source, or a missing library.

        summary = navcore.compile_map("porto.osm.pbf", "porto.navpack", profiles=["car", "bicycle"])
    """
    summary: CompileSummary = _compiler("api").compile_map(
        sources,
        output,
        profiles=profiles,
        indexes=indexes,
        threads=threads,
        timezone=timezone,
        preset=preset,
        places=places,
        scenery=scenery,
        previous=previous,
        country=country,
        languages=languages,
        elevation=elevation,
        node_ids=node_ids,
        area=area,
        traffic=traffic,
        memory_mb=memory_mb,
    )
    return summary


def compile_graph(
    tails: ArrayLike,
    heads: ArrayLike,
    weights: ArrayLike,
    output: PathLike,
    *,
    coordinates: ArrayLike | None = None,
    indexes: Iterable[str] | None = None,
    threads: int | None = None,
) -> CompileSummary:
    """Compile a bare directed graph into a pack, for `Router.shortest_path`, and return a summary.

    tails, heads, weights: arrays of whole numbers, with one of each for every arc. Vertices count
        from 0.
    output: the pack's path.
    coordinates: a row of (lat, lon) in degrees for each vertex, which some indexes need.
    indexes, threads: as for `compile_map`.

    It raises InputError for a bad array or option.

        navcore.compile_graph([0, 1], [1, 2], [5, 7], "line.navpack")
        navcore.Router("line.navpack").cost(0, 2)  # 12
    """
    summary: CompileSummary = _compiler("api").compile_graph(
        tails, heads, weights, output, coordinates, indexes, threads
    )
    return summary


def from_networkx(
    graph: Any,
    output: PathLike,
    *,
    weight: str = "length",
    scale: float = 1000,
    indexes: Iterable[str] | None = None,
    threads: int | None = None,
) -> CompileSummary:
    """Compile a NetworkX graph into a pack, for `Router.shortest_path`, and return a summary.

    graph: its node ids are kept, and may be numbers, texts or tuples. The attributes `y` and `x`
        are used as coordinates if every node has them.
    output: the pack's path.
    weight, scale: an edge costs round(its attribute `weight` * scale).
    indexes, threads: as for `compile_map`.

    It raises InputError for a bad graph or option.

        navcore.from_networkx(graph, "town.navpack", weight="travel_time")
    """
    summary: CompileSummary = _compiler("networkx_pack").from_networkx(
        graph, output, weight, scale, indexes, threads
    )
    return summary


def diff(old: PathLike, new: PathLike, output: PathLike) -> None:
    """Write a patch, from which `patch` turns one pack into another.

    old, new: the packs' paths. The patch is small if `new` was compiled with `previous=old`.
    output: the patch's path.

    It raises InputError for a missing file or a bad output, and PackError for a damaged pack.

        navcore.diff("march.navpack", "april.navpack", "april.navpatch")
    """
    _compiler("differences", "comparing packs").diff(old, new, output)


def asgi_app(
    path: PathLike,
    *,
    allow_origins: Iterable[str] = (),
    allow_hosts: Iterable[str] = (),
    changes: Callable[[Router], Mapping[str, Any]] | None = None,
    strict: bool = False,
    limits: Mapping[str, int] | None = None,
    time_limit_s: float = 10,
    memory_limit_mb: float = 64,
    threads: int | None = None,
) -> Callable[[Any, Any, Any], Awaitable[None]]:
    """What `navcore serve` answers, as an ASGI application to run or to mount in your own.

    path: the pack. A new one that is renamed into place is picked up.
    allow_origins: other sites whose pages may use it, such as "https://example.org", or "*".
    allow_hosts: the names, beside localhost, by which it is reached over loopback, as through a
        proxy on the same machine; or "*".
    changes: a function that is given the Router of each pack that is opened, and returns options
        of `Router.weighting`. They hold for every request.
    strict: whether to take OSRM's defaults, limits and errors.
    limits: some of route_points, table_side, trip_points, match_points, nearest and alternatives.
    time_limit_s, memory_limit_mb: for each request.
    threads: how many slow requests run at once; by default one for each core.

    It raises InputError for a bad option, and PackError for a pack that cannot be opened.

        app = Starlette(routes=[Mount("/maps", navcore.asgi_app("town.navpack"))])
    """
    try:
        with importing:
            server = importlib.import_module("navcore.server.asgi")
    except ModuleNotFoundError as error:
        raise InputError(f"serving needs {error.name}: pip install {error.name}") from None
    application: Callable[[Any, Any, Any], Awaitable[None]] = server.application_for(
        path,
        allow_origins=allow_origins,
        allow_hosts=allow_hosts,
        changes=changes,
        strict=strict,
        limits=limits,
        time_limit_s=time_limit_s,
        memory_limit_mb=memory_limit_mb,
        threads=threads,
    )
    return application
