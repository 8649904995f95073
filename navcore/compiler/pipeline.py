"""Runs the stages from OSM files to a pack."""

import numpy as np

from navcore.common.arrays import distinct, find
from navcore.common.progress import Progress
from navcore.compiler.indexes.cells.cells import sizes_of
from navcore.compiler.indexes.common.graph import Parameters
from navcore.compiler.indexing import least_bytes
from navcore.compiler.network.heights import heights_of, slopes_of
from navcore.compiler.network.limits import MAX_ROADS
from navcore.compiler.network.previous import Previous
from navcore.compiler.network.reading import Interpreter, Rules
from navcore.compiler.network.restrictions import match_restrictions
from navcore.compiler.network.segments import build_network
from navcore.compiler.network.signs import signs_of
from navcore.compiler.network.source_map import Locale, read_map
from navcore.compiler.network.tiling import order_along_curve, tile
from navcore.compiler.profiles.profile import Profile
from navcore.compiler.readers.osm.merge import OsmMap
from navcore.compiler.road_indexes import RoadMap, write_profile
from navcore.compiler.summary import CompileSummary
from navcore.compiler.tables import road_tables
from navcore.compiler.tables.height_tables import write_heights
from navcore.compiler.tables.node_tables import write_node_ids
from navcore.compiler.tables.tile_tables import write_tiles
from navcore.compiler.turns.profile_graph import build_profile_graph
from navcore.errors import InputError, TooLarge
from navcore.pack.read import Pack
from navcore.pack.write import PackWriter

ATTRIBUTION = "© OpenStreetMap contributors, ODbL"
LEAST_BYTES_PER_SEGMENT, LEAST_BYTES_PER_POINT = 16, 1
MOST_HELD_POINTS = 1 << 22
LARGEST_TILE = 1 << 16  # junctions
SMALL_PACK_CELL = 128  # with no other index, fewer gates are worth a slightly longer search


def _keep_roads(osm: OsmMap, every: list[Rules], where: str) -> None:
    usable = np.any([own.is_road for own in every], axis=0)[osm.ways.tag_sets]
    is_open = np.any([own.is_ever_open.any(axis=1) for own in every], axis=0)
    if not is_open[osm.ways.tag_sets].any():
        names = " or ".join(own.profile.name for own in every)
        raise InputError(f"{where}: it has no road that {names} may use")
    # A restriction still binds when a way that it names is closed.
    named = [way for one in osm.restrictions for way in one.ways()]
    rows = find(osm.ways.ids, np.array(named, np.int64))
    usable[rows[rows >= 0]] = True
    if not usable.all():
        osm.ways = osm.ways.select(np.flatnonzero(usable))


def _cell_sizes(indexes: dict[str, Parameters], old: Pack | None) -> tuple[int, int]:
    """The tiles are the lowest cells, so an old pack's sizes go with its partition."""
    asked = indexes.get("cells", {})
    if list(indexes) == ["cells"] and not old:
        asked = {"size": SMALL_PACK_CELL} | asked
    if old:
        kept = {"size": old.road_facts.cell_size, "fan": old.road_facts.cell_fan}
        if any(asked.get(key, value) != value for key, value in kept.items()):
            raise InputError(
                f"{old.path}: its cells have size={kept['size']},fan={kept['fan']}; "
                "ask for the same, or compile without previous"
            )
        asked = kept
    size, fan = sizes_of(asked)
    return min(size, LARGEST_TILE), fan


def write_osm_pack(
    writer: PackWriter,
    paths: list[str],
    profiles: list[Profile],
    indexes: dict[str, Parameters],
    old: Pack | None,
    locale: Locale,
    elevation: list[str],
    node_ids: bool,
    summary: CompileSummary,
    progress: Progress,
) -> None:
    size, fan = _cell_sizes(indexes, old)
    if "cells" in indexes:
        indexes = indexes | {"cells": indexes["cells"] | {"size": size, "fan": fan}}
    osm, profiles = read_map(paths, profiles, locale, progress)
    writer.languages = locale.languages or None
    writer.attribution, where = ATTRIBUTION, ", ".join(paths)
    summary.country = writer.country = profiles[0].country or None
    with progress.stage("Finding junctions"):
        interpreter = Interpreter(osm)
        every = [interpreter.rules(profile) for profile in profiles]
        _keep_roads(osm, every, where)
        barring = np.any([own.node_flags | own.node_limits for own in every], axis=0)
        built, ways = build_network(osm.ways, osm.nodes, barring, node_ids), osm.ways
        if built is None:
            cause = "the nodes of its roads are missing; with Overpass, add (._;>;);"
            raise InputError(f"{where}: {cause}")
        network, points, summary.missing_nodes = built
        del built
        summary.ways, summary.junctions = len(distinct(ways.ids)), len(network.junction_ids)
        writer.expect(
            LEAST_BYTES_PER_SEGMENT * len(network.way)
            + LEAST_BYTES_PER_POINT * len(points.lat)
            + least_bytes(summary.junctions, indexes) * len(profiles)
        )
        order_along_curve(network, points)
        if len(points.lat) > MOST_HELD_POINTS:
            points.put_aside(writer.folder)
    try:
        with progress.stage("Cutting into cells") as tick:
            previous = Previous(old, network, ways.ids) if old else None
            is_open = np.any([own.is_ever_open for own in every], axis=0)[ways.tag_sets]
            tiling = tile(network, is_open, size, fan, previous, tick)
            restrictions = match_restrictions(network, ways.ids, osm.restrictions)
            way_flags = road_tables.way_flags(network, ways, interpreter)
        passages, slopes = [], None
        if elevation:
            with progress.stage("Reading heights"):
                heights = heights_of(network, points, way_flags, elevation)
                is_bare = np.logical_or.reduceat(np.isnan(heights.metres), heights.first[:-1])
                summary.ways_without_heights = len(distinct(ways.ids[network.way[is_bare]]))
                if np.isnan(heights.junctions).all():
                    raise InputError(
                        f"{elevation[0]}: no tile that was given covers a road of {where}"
                    )
                write_heights(writer, heights, tiling)
                slopes = slopes_of(network, heights, way_flags)
                del heights
        for own in every:
            with progress.stage(f"{own.profile.name}: turns"):
                bans = interpreter.bans(own.profile, restrictions)
                passages.append(
                    build_profile_graph(
                        network, tiling, own, ways.tag_sets, way_flags, bans, slopes
                    )
                )
        with progress.stage("Writing roads") as tick:
            signs = {
                int(tiling.junction_ids[at]): own for at, own in signs_of(network, osm).items()
            }
            texts = road_tables.Texts(osm.labels, signs)
            columns = road_tables.write_ways(
                writer, network, ways, way_flags, texts, interpreter, every, previous
            )
            shared = road_tables.write_edge_attributes(writer, passages, previous)
            write_tiles(writer, network, points, tiling, columns, shared, tick)
            if points.ids is not None:
                write_node_ids(writer, network, points.ids, tiling)
    except TooLarge as error:
        raise InputError(f"{where}: {error}") from None
    summary.crowded_junctions = int((np.diff(tiling.first_exit) > MAX_ROADS).sum())
    summary.restrictions = sum(bool(restriction.paths) for restriction in restrictions)
    summary.broken_restrictions = len(restrictions) - summary.restrictions
    summary.unparsed_values = dict(interpreter.unparsed)
    summary.conditions, unevaluated = interpreter.conditions(profiles[0].country)
    summary.unevaluated_conditions = dict(unevaluated)
    roads = RoadMap(network, tiling, way_flags, columns.kind, old)
    del osm, texts, ways, points, columns, previous, slopes
    for own_passages in passages:
        name = own_passages.profile.name
        write_profile(writer, roads, own_passages, indexes, progress)
        if "shortcuts" in indexes.keys() - writer.profiles[name].indexes.keys():
            summary.without_shortcuts.append(name)
