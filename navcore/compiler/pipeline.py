"""The stages from OpenStreetMap files to a pack, in the order in which they run.

    read_map          files         -> SourceMap     ways, nodes, relations and territories
    _find_junctions   SourceMap     -> MapNetwork    segments, and each profile's rules
    _cut_into_cells   MapNetwork    -> TiledNetwork  nested cells, ids and turn restrictions
    _add_heights      TiledNetwork  -> Slopes        writes the heights
    _build_turns      TiledNetwork  -> ProfileGraph  one for each profile
    _write_roads      all of these  -> TiledRoads    writes the tiles and their tables
    write_profile     TiledRoads                     writes a profile's indexes
    write_places      files                          writes the addresses and the word index
    write_scenery     files                          writes the sea, the land and the buildings

Memory follows the calls. The indexes need the most, so the stages before them run inside
`_compile_roads`, and all that its result does not hold is freed when it returns. The places and
the scenery are each read from the files again, after the roads have been freed too.
"""

from dataclasses import dataclass

import numpy as np

from navcore.common.arrays import Array, distinct, find
from navcore.common.progress import Progress, Tick
from navcore.compiler.cell_sizes import cell_parameters, check_kept_sizes
from navcore.compiler.durations import expected_seconds
from navcore.compiler.indexes.common.graph import Parameters
from navcore.compiler.indexes.spec import Indexes, resolved_indexes
from navcore.compiler.indexing import least_bytes
from navcore.compiler.network.atlas import Territory
from navcore.compiler.network.heights import Slopes, heights_of, slopes_of
from navcore.compiler.network.limits import MAX_ROADS
from navcore.compiler.network.previous import Previous
from navcore.compiler.network.reading import Interpreter, Rules
from navcore.compiler.network.restrictions import Restriction, match_restrictions
from navcore.compiler.network.segments import Network, ShapePoints, build_network
from navcore.compiler.network.signs import signs_of
from navcore.compiler.network.source_map import SourceMap, read_map
from navcore.compiler.network.tiling import Tiling, order_along_curve, tile
from navcore.compiler.options import CompileOptions
from navcore.compiler.readers.osm.elements import OsmMap
from navcore.compiler.readers.osm.sources import OsmSources
from navcore.compiler.readers.traffic import MeasuredSpeeds
from navcore.compiler.road_indexes import TiledRoads, write_profile
from navcore.compiler.summary import CompileSummary
from navcore.compiler.tables import road_tables
from navcore.compiler.tables.height_tables import write_heights
from navcore.compiler.tables.node_tables import write_node_ids
from navcore.compiler.tables.place_tables import write_places
from navcore.compiler.tables.scenery_tables import RoadPoints, road_points, write_scenery
from navcore.compiler.tables.territory_tables import write_borders
from navcore.compiler.tables.tile_tables import write_tiles
from navcore.compiler.turns.profile_graph import ProfileGraph, build_profile_graph
from navcore.compiler.turns.traffic import build_in
from navcore.errors import InputError, warn
from navcore.pack.read import Pack
from navcore.pack.write import PackWriter

ATTRIBUTION = "© OpenStreetMap contributors, ODbL"
LEAST_BYTES_PER_SEGMENT = 12
LEAST_BYTES_PER_POINT = 1
MOST_HELD_POINTS = 1 << 22  # more shape points than this wait in a scratch file


@dataclass(frozen=True)
class Compilation:
    """Where the stages of one compile put their tables, their counts and their progress."""

    writer: PackWriter
    summary: CompileSummary
    progress: Progress


@dataclass(frozen=True)
class MapNetwork:
    """The map's roads, cut into segments between junctions, and what each profile makes of them."""

    osm: OsmMap  # its nodes are used up, and only the ways that matter remain
    network: Network
    points: ShapePoints
    interpreter: Interpreter
    rules: list[Rules]  # for each profile
    territories: list[Territory]


@dataclass(frozen=True)
class TiledNetwork:
    """What is known of the network once its junctions and segments are in their final order."""

    tiling: Tiling
    previous: Previous | None
    restrictions: list[Restriction]
    way_flags: Array


def compile_osm(run: Compilation, options: CompileOptions) -> None:
    """Write all the tables of a pack of OpenStreetMap files."""
    with OsmSources(options.sources, options.area, run.writer.folder) as sources:
        roads = _compile_routing(run, options, sources)
        if options.places:
            run.summary.addresses = write_places(run.writer, sources, run.progress)
        if options.scenery:
            faults = write_scenery(run.writer, sources, roads, run.progress)
            run.summary.broken_areas, run.summary.doubtful_seas = faults


def _compile_routing(run: Compilation, options: CompileOptions, sources: OsmSources) -> RoadPoints:
    """Write the roads, and then each profile's indexes. Returns where the roads lie."""
    indexes = resolved_indexes(options.indexes, has_coordinates=True, is_roads=True)
    run.progress.expect(expected_seconds(options, indexes))
    check_kept_sizes(indexes, options.previous)
    roads, graphs = _compile_roads(run, options, sources, indexes)
    if "cells" in indexes:
        cells = cell_parameters(indexes, options.previous, run.summary.junctions)
        indexes = indexes | {"cells": cells}
    for graph in graphs:
        name = graph.profile.name
        write_profile(run.writer, roads, graph, indexes, run.progress)
        if "shortcuts" in indexes and "shortcuts" not in run.writer.profiles[name].indexes:
            run.summary.without_shortcuts.append(name)
    classes = run.writer.so_far().column("roads/kind", "class").take(roads.way_kinds)
    return road_points(roads.network, roads.way_flags, classes)


def _compile_roads(
    run: Compilation,
    options: CompileOptions,
    sources: OsmSources,
    indexes: Indexes,
) -> tuple[TiledRoads, list[ProfileGraph]]:
    """Run the stages before the indexes. Returns only what the indexes are built from."""
    progress = run.progress
    source = read_map(
        sources,
        options.profiles,
        options.country,
        options.timezone,
        options.languages,
        options.traffic,
        progress,
    )
    run.writer.languages = options.languages or None
    run.writer.attribution = ATTRIBUTION
    main = source.territories[0]
    run.writer.country = main.country[:2] if main.country and main.is_country_named else None
    run.writer.timezone = main.zone or None

    if options.traffic:
        _warn_of_unknown_ways(options.traffic, source.osm, options.map_name)

    with progress.stage("Finding junctions"):
        mapped = _find_junctions(run, options, source, indexes)
    with progress.stage("Cutting into cells") as tick:
        cells = cell_parameters(indexes, options.previous, run.summary.junctions)
        tiled = _cut_into_cells(mapped, cells, options.previous, tick)
    slopes = None
    if options.elevation:
        with progress.stage("Reading heights"):
            slopes = _add_heights(run, options, mapped, tiled)
    graphs = []
    for rules in mapped.rules:
        with progress.stage(f"{rules.profile.name}: turns"):
            graphs.append(_build_turns(mapped, tiled, rules, slopes, options.traffic))
    with progress.stage("Writing roads") as tick:
        roads = _write_roads(run.writer, options, mapped, tiled, graphs, tick)
    _summarise(run.summary, mapped, tiled)
    return roads, graphs


def _warn_of_unknown_ways(traffic: MeasuredSpeeds, osm: OsmMap, map_name: str) -> None:
    unknown = traffic.ways[find(distinct(osm.ways.ids), traffic.ways) < 0]
    if len(unknown):
        warn(
            f"the traffic has {len(unknown):,} way ids that {map_name} lacks, such as {unknown[0]}"
        )


def _keep_roads(osm: OsmMap, all_rules: list[Rules], map_name: str) -> None:
    """Drop the ways that are no road for any profile, and that no restriction names."""
    usable = np.any([rules.is_road for rules in all_rules], axis=0)[osm.ways.tag_sets]
    is_open = np.any([rules.is_ever_open.any(axis=1) for rules in all_rules], axis=0)
    if not is_open[osm.ways.tag_sets].any():
        names = " or ".join(rules.profile.name for rules in all_rules)
        raise InputError(f"{map_name}: it has no road that {names} may use")
    # A restriction still binds when a way that it names is closed.
    named = [way for restriction in osm.restrictions for way in restriction.ways()]
    usable |= np.isin(osm.ways.ids, named)
    if not usable.all():
        osm.ways = osm.ways.select(np.flatnonzero(usable))


def _find_junctions(
    run: Compilation, options: CompileOptions, source: SourceMap, indexes: Indexes
) -> MapNetwork:
    """Read the tags for each profile, and cut the roads at junctions and at barriers."""
    osm = source.osm
    interpreter = Interpreter(osm)
    all_rules = [interpreter.rules(placed) for placed in source.profiles]
    _keep_roads(osm, all_rules, options.map_name)
    is_barrier = np.any([rules.node_flags | rules.node_limits for rules in all_rules], axis=0)
    built = build_network(osm.ways, osm.nodes, is_barrier, keeps_ids=options.node_ids)
    if built is None:
        cause = "the nodes of its roads are missing; with Overpass, add (._;>;);"
        raise InputError(f"{options.map_name}: {cause}")
    network, points, missing_nodes = built
    run.summary.missing_nodes = missing_nodes
    run.summary.ways = len(distinct(osm.ways.ids))
    run.summary.junctions = len(network.junction_ids)
    run.writer.expect(
        LEAST_BYTES_PER_SEGMENT * len(network.way)
        + LEAST_BYTES_PER_POINT * len(points.lat)
        + least_bytes(run.summary.junctions, indexes) * len(all_rules)
    )
    order_along_curve(network)
    if len(points.lat) > MOST_HELD_POINTS:
        points.put_aside(run.writer.folder)
    return MapNetwork(osm, network, points, interpreter, all_rules, source.territories)


def _cut_into_cells(
    mapped: MapNetwork, cells: Parameters, old_pack: Pack | None, tick: Tick
) -> TiledNetwork:
    """Partition the network, which is reordered in place, and find what depends on its order."""
    network = mapped.network
    ways = mapped.osm.ways
    previous = Previous(old_pack, network, ways.ids) if old_pack else None
    is_open = np.any([rules.is_ever_open for rules in mapped.rules], axis=0)[ways.tag_sets]
    tiling = tile(network, is_open, cells["size"], cells["fan"], previous, tick)
    restrictions = match_restrictions(network, ways.ids, mapped.osm.restrictions)
    way_flags = road_tables.way_flags(network, ways, mapped.interpreter, mapped.territories)
    return TiledNetwork(tiling, previous, restrictions, way_flags)


def _add_heights(
    run: Compilation, options: CompileOptions, mapped: MapNetwork, tiled: TiledNetwork
) -> Slopes:
    """Write the heights along the roads. Returns the slopes, which change the profiles' costs."""
    network = mapped.network
    heights = heights_of(network, mapped.points, tiled.way_flags, options.elevation)
    is_uncovered = np.logical_or.reduceat(np.isnan(heights.metres), heights.first[:-1])
    run.summary.ways_without_heights = len(distinct(mapped.osm.ways.ids[network.way[is_uncovered]]))
    if np.isnan(heights.junctions).all():
        raise InputError(
            f"{options.elevation[0]}: no tile that was given covers a road of {options.map_name}"
        )
    write_heights(run.writer, heights, tiled.tiling)
    return slopes_of(network, heights, tiled.way_flags)


def _build_turns(
    mapped: MapNetwork,
    tiled: TiledNetwork,
    rules: Rules,
    slopes: Slopes | None,
    traffic: MeasuredSpeeds | None,
) -> ProfileGraph:
    """Work out one profile's costs, banned turns and private roads."""
    bans = mapped.interpreter.bans(rules.profile, tiled.restrictions)
    way_tags = mapped.osm.ways.tag_sets
    tables = build_in(traffic, mapped.network, rules, mapped.osm.ways, slopes) if traffic else {}
    graph = build_profile_graph(
        mapped.network, tiled.tiling, rules, way_tags, tiled.way_flags, bans, slopes
    )
    graph.tables |= tables
    return graph


def _write_roads(
    writer: PackWriter,
    options: CompileOptions,
    mapped: MapNetwork,
    tiled: TiledNetwork,
    graphs: list[ProfileGraph],
    tick: Tick,
) -> TiledRoads:
    """Write the tiles, and the tables of names, kinds and edge attributes that they refer to."""
    network = mapped.network
    tiling = tiled.tiling
    signs = {
        int(tiling.junction_ids[junction]): notes
        for junction, notes in signs_of(network, mapped.osm).items()
    }
    way_columns = road_tables.write_ways(
        writer,
        network,
        mapped.osm.ways,
        road_tables.WayFacts(tiled.way_flags, mapped.territories),
        road_tables.Texts(mapped.osm.labels, signs),
        mapped.interpreter,
        mapped.rules,
        tiled.previous,
    )
    write_borders(
        writer, network, tiling, mapped.interpreter.territories(mapped.osm.ways), mapped.territories
    )
    attribute_rows = road_tables.write_edge_attributes(writer, graphs, tiled.previous)
    write_tiles(writer, network, mapped.points, tiling, way_columns, attribute_rows, tick)
    if mapped.points.ids is not None:
        write_node_ids(writer, network, mapped.points.ids, tiling)
    return TiledRoads(network, tiling, tiled.way_flags, way_columns.kind, options.previous)


def _summarise(summary: CompileSummary, mapped: MapNetwork, tiled: TiledNetwork) -> None:
    """Count what the map has that could not be used as it stands."""
    summary.crowded_junctions = int((np.diff(tiled.tiling.first_exit) > MAX_ROADS).sum())
    summary.restrictions = sum(bool(restriction.paths) for restriction in tiled.restrictions)
    summary.broken_restrictions = len(tiled.restrictions) - summary.restrictions
    summary.unparsed_values = dict(mapped.interpreter.unparsed)
    codes = [territory.country for territory in mapped.territories]
    summary.countries = list(dict.fromkeys(code[:2] for code in codes if code))
    summary.country = codes[0][:2] or None
    summary.timezones = list(
        dict.fromkeys(territory.zone for territory in mapped.territories if territory.zone)
    )
    summary.conditions, unevaluated = mapped.interpreter.conditions(
        [code for code in codes if code] or [""]
    )
    summary.unevaluated_conditions = dict(unevaluated)
