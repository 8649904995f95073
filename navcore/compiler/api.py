"""The compiler's public calls."""

import contextlib
import difflib
import os
import zoneinfo
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from numba.core import event

from navcore.common.file_kinds import PACK, check_replaces_only
from navcore.common.progress import Progress, showing_progress
from navcore.common.text import as_path, language_code
from navcore.common.threads import checked_threads, using_threads
from navcore.compiler import graph_pack
from navcore.compiler.indexes.common.graph import Parameters
from navcore.compiler.indexes.spec import checked_preset, parse_specs, preset_indexes
from navcore.compiler.network.country import checked_country
from navcore.compiler.network.previous import open_previous
from navcore.compiler.network.source_map import Locale
from navcore.compiler.pipeline import write_osm_pack
from navcore.compiler.profiles.profile import load_profile
from navcore.compiler.readers import source
from navcore.compiler.readers.dimacs import read_dimacs
from navcore.compiler.readers.elevation import tile_files
from navcore.compiler.summary import CompileSummary, first_run_notice, note_first_run
from navcore.compiler.tables.place_tables import write_places
from navcore.errors import InputError
from navcore.pack.write import PackWriter, writing


class _FirstRunNotice(event.Listener):
    """Hears when Numba compiles rather than loads from its cache."""

    def __init__(self, summary: CompileSummary, progress: Progress) -> None:
        self._summary, self._progress = summary, progress

    def on_start(self, happening: Any) -> None:
        is_ours = happening.data["dispatcher"].py_func.__module__.startswith("navcore")
        if is_ours and not first_run_notice(self._summary):
            note_first_run(self._summary)
            self._progress.say(first_run_notice(self._summary))

    def on_end(self, happening: Any) -> None:
        pass


def _paths(value: object, role: str) -> list[str]:
    values = (
        value if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]
    )
    paths = [as_path(one, role) for one in values]
    if not paths:
        raise InputError(f"give at least one {role.removeprefix('a ')}")
    return paths


@contextlib.contextmanager
def compiling(
    output: object, inputs: list[str], threads: object
) -> Iterator[tuple[PackWriter, CompileSummary, Progress]]:
    summary = CompileSummary(as_path(output, "the output"))
    check_replaces_only(PACK, summary.path, inputs)
    with (
        using_threads(checked_threads(threads)),
        showing_progress() as progress,
        event.install_listener("numba:compile", _FirstRunNotice(summary, progress)),
        writing(Path(summary.path)) as writer,
    ):
        yield writer, summary, progress
    summary.bytes = os.path.getsize(summary.path)
    summary.vertices = {name: entry.vertex_count for name, entry in writer.profiles.items()}


def _zone_name(timezone: object) -> str | None:
    if timezone is None:
        return None
    name, known = getattr(timezone, "key", timezone), zoneinfo.available_timezones() - {"localtime"}
    if isinstance(name, str) and name in known:
        return name
    by_city = {one.rpartition("/")[2].lower(): one for one in sorted(known)}
    city = str(name).rpartition("/")[2].lower().replace(" ", "_")
    close = [by_city[one] for one in difflib.get_close_matches(city, by_city, n=1)]
    hint = f"did you mean {close[0]!r}?" if close else "give a name such as Europe/Lisbon"
    raise InputError(f"unknown timezone {name!r:.80}; {hint if known else 'pip install tzdata'}")


def _languages(languages: object) -> list[str]:
    given = [languages] if isinstance(languages, str) else languages
    if not isinstance(given, Iterable):
        raise InputError(f"languages must be a list of codes, not {languages!r:.80}")
    return sorted({language_code("a language", one) for one in given})


def _flag(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be True or False, not {value!r:.80}")
    return value


def chosen_indexes(indexes: object, preset: object = "fast") -> dict[str, Parameters] | str:
    """Those that were named, or else the preset's name."""
    name = checked_preset(preset)
    return name if indexes is None else parse_specs(indexes)


def compile_map(
    sources: object,
    output: object,
    profiles: object,
    indexes: object,
    threads: object,
    timezone: object,
    preset: object,
    places: object,
    previous: object,
    country: object,
    languages: object,
    elevation: object,
    node_ids: object,
) -> CompileSummary:
    paths, zone = _paths(sources, "a source"), _zone_name(timezone)
    specs = chosen_indexes(indexes, preset)
    locale = Locale(checked_country(country), _languages(languages))
    places, node_ids = _flag("places", places), _flag("node_ids", node_ids)
    tiles = [] if elevation is None else tile_files(_paths(elevation, "a tile of heights"))
    old = None if previous is None else open_previous(as_path(previous, "previous"))
    loaded = [load_profile(reference) for reference in dict.fromkeys(_paths(profiles, "a profile"))]
    names = [profile.name for profile, _ in loaded]
    if len(set(names)) < len(names):
        raise InputError(
            f"two profiles are named {max(names, key=names.count)}; set `name` in one of the files"
        )
    is_dimacs = {source.format_of(path) == source.DIMACS for path in paths}
    if len(is_dimacs) > 1:
        raise InputError(f"{', '.join(paths)}: DIMACS and OSM files cannot go into one pack")
    if is_dimacs == {True}:
        for_roads = {
            "profiles": names != ["car"],
            "previous": old,
            "elevation": tiles,
            "timezone": zone,
            "country": country,
            "languages": locale.languages,
            "node_ids": node_ids,
        }
        if given := [name for name, value in for_roads.items() if value]:
            raise InputError(
                f"{paths[0]}: a DIMACS graph has only numbered vertices and weights; "
                f"leave out {' and '.join(given)}"
            )
    with compiling(output, paths + tiles + [str(path) for _, path in loaded], threads) as (
        writer,
        summary,
        progress,
    ):
        writer.timezone = zone
        if is_dimacs == {False}:
            if isinstance(specs, str):
                specs = preset_indexes(specs, has_coordinates=True, is_roads=True)
            own = [profile for profile, _ in loaded]
            write_osm_pack(
                writer, paths, own, specs, old, locale, tiles, node_ids, summary, progress
            )
            if places:
                summary.addresses = write_places(writer, paths, progress)
        else:
            with progress.stage("Reading the graph") as tick:
                graph = read_dimacs(paths, tick)
            try:
                arcs = (
                    graph.tails,
                    graph.heads,
                    graph_pack.whole_numbers("weights", graph.weights),
                )
                graph_pack.write_graph_pack(
                    writer, graph.vertex_count, arcs, graph.coordinates, 1, specs, progress
                )
            except InputError as error:
                raise InputError(f"{paths[0]}: {error}") from None
    return summary


def compile_graph(
    tails: object,
    heads: object,
    weights: object,
    output: object,
    coordinates: object,
    indexes: object,
    threads: object,
) -> CompileSummary:
    specs = chosen_indexes(indexes)
    arcs = (
        graph_pack.whole_numbers("tails", tails),
        graph_pack.whole_numbers("heads", heads),
        graph_pack.whole_numbers("weights", weights),
    )
    if len(set(map(len, arcs))) > 1:
        raise InputError(
            "tails, heads and weights must be equally long, not "
            f"{', '.join(str(len(array)) for array in arcs)}"
        )
    places = None if coordinates is None else graph_pack.checked_coordinates(coordinates)
    count = graph_pack.vertex_count(arcs[0], arcs[1], places)
    with compiling(output, [], threads) as (writer, summary, progress):
        graph_pack.write_graph_pack(writer, count, arcs, places, 0, specs, progress)
    return summary
