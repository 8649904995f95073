"""The command that routes from every origin to every destination."""

from collections.abc import Iterator
from typing import Annotated

from typer import Argument

import navcore
from navcore.cli import costs, csv_files, options, outputs

# Each block searches from all its destinations again, so blocks are as large as is harmless.
BLOCK_CELLS, CLUSTER_BLOCK_CELLS = 1 << 19, 1 << 23
_MOST_ROWS, _CLUSTER_MOST_ROWS = 1024, 4096  # so that a narrow table shows progress


def _blocks(height: int, width: int, cells: int, most_rows: int) -> Iterator[tuple[slice, slice]]:
    """In the order of the output: whole rows, or parts of one that is wider than a block."""
    step = min(max(1, cells // width), most_rows)
    for row in range(0, height, step):
        for column in range(0, width, cells):
            yield slice(row, row + step), slice(column, column + cells)


def table(
    pack: options.PackPath,
    origins: Annotated[
        str,
        Argument(
            metavar="ORIGINS.csv", help="Columns lat and lon, or address, and perhaps id or name."
        ),
    ],
    destinations: Annotated[
        str | None, Argument(metavar="[DESTINATIONS.csv]", help="Default: the origins.")
    ] = None,
    profile: options.ProfileName = None,
    output: options.Output = None,
    scheduler: options.Scheduler = None,
    radius_m: options.Radius = options.DEFAULT_RADIUS_M,
    avoid_ways: costs.AvoidWays = None,
    avoid_areas: costs.AvoidAreas = None,
    exclude: costs.Exclude = None,
    traffic: costs.TrafficFile = None,
    vehicle: costs.Vehicle = None,
    ignore_columns: costs.IgnoreColumns = None,
    encoding: options.Encoding = None,
    memory_limit_mb: options.MemoryLimit = 64,
    threads: options.Threads = None,
) -> None:
    """Write the duration and distance from every origin to every destination."""
    flags = costs.CostFlags(
        avoid_ways, avoid_areas, exclude, traffic, vehicle, ignore_columns, encoding
    )
    outputs.check(output, pack, origins, destinations, *flags.files)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb, threads=threads)
    from_names, starts = csv_files.read_points(router, origins, encoding)
    to_names, ends = (
        csv_files.read_points(router, destinations, encoding)
        if destinations
        else (from_names, starts)
    )
    search = flags.search(router, profile, radius_m)
    solver = navcore.Cluster(router, scheduler) if scheduler else router
    limits = (CLUSTER_BLOCK_CELLS, _CLUSTER_MOST_ROWS) if scheduler else (BLOCK_CELLS, _MOST_ROWS)
    limited = 0

    def block_rows(rows: slice, columns: slice) -> Iterator[list[str]]:
        nonlocal limited
        found = solver.table(starts[rows], ends[columns], **search)
        limited += int((found.cost != found.cost).sum())
        results, others = csv_files.result_cells(found), to_names[columns]
        for number, name in enumerate(from_names[rows], rows.start):
            yield from ([name, other, *next(results)] for other in others)
            tick(number / len(starts))

    def all_rows() -> Iterator[list[str]]:
        yield ["origin", "destination", *csv_files.RESULTS]
        for rows, columns in _blocks(len(starts), len(ends), *limits):
            yield from block_rows(rows, columns)

    with outputs.streaming(output, "Routing") as (writer, tick):
        csv_files.write(all_rows(), writer)
    if limited:
        raise options.search_limit(limited, len(starts) * len(ends), "pairs")
