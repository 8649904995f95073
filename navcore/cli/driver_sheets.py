"""A driver's sheet: a file's stops in the best order, and then those that cannot be visited."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, islice
from typing import Any

import navcore
from navcore.cli import csv_files, moments, row_reports, service_times, sheets
from navcore.cli.csv_files import PointRow
from navcore.errors import InputError, NavcoreError, NoRoute
from navcore.geo import Point
from navcore.inputs import arguments
from navcore.inputs.place import Place
from navcore.io.csv_tables import CsvTable

_ROLE = "the stop"
_STOP_NUMBER = re.compile(r"\bstop (\d+)")  # as `Router.trip` names one in its errors


def _named(stop: PointRow, name: str) -> PointRow:
    """A stop that directions and files call by its customer's name, if it has one."""
    if not (name and stop.point):
        return stop
    place = stop.place or Place(name, "point", stop.point)
    return stop._replace(point=arguments.point(_ROLE, replace(place, name=name)))


class DriverSheet:
    """The stops of a table. A bad one is left out of the trip, unless it starts or ends there."""

    def __init__(
        self,
        router: navcore.Router,
        table: CsvTable,
        closed: bool,
        keep_last: bool,
        service_s: float,
    ) -> None:
        from navcore.tours.trips import MOST_STOPS

        count = sum(1 for _ in islice(table.ragged_rows(), MOST_STOPS + 1))
        if not 2 <= count <= MOST_STOPS:
            found = "more" if count > MOST_STOPS else count
            raise InputError(
                f"{table.name}: a trip takes from 2 to {MOST_STOPS:,} stops; it has {found}"
            )
        self._router = router
        self._name = table.name
        self._header = table.header
        self._closed = closed
        self._keep_last = keep_last
        self._has_matches = csv_files.searches(table)
        self._stops = [
            _named(stop, csv_files.own_name(table, stop.cells))
            for stop in csv_files.point_rows(router, table, _ROLE)
        ]
        self._service_s = {
            stop.line: service_times.seconds_in(table, stop.line, stop.cells, service_s)
            for stop in self._stops
            if stop.point
        }
        self._left_out: list[PointRow] = []
        self.report = row_reports.RowReport(table.name, count)

    def _points(self) -> list[Point]:
        return [stop.point for stop in self._stops if stop.point]

    def _leave_out(self, stop: PointRow, cause: str, kind: type[NavcoreError]) -> None:
        """Take a stop off the trip. Raises `kind` if the trip cannot do without it."""
        place = f"{self._name}, line {stop.line}: {cause}"
        if stop is self._stops[0]:
            raise kind(f"{place}; the trip starts there")
        if stop is self._stops[-1] and self._keep_last:
            raise kind(f"{place}; --keep-last ends the trip there")
        if len(self._stops) == 2:
            raise kind(f"{place}; no other stop is left to visit")
        self._stops.remove(stop)
        self._left_out.append(stop._replace(fault=cause))
        self.report.failed(stop.line, cause)

    def _leave_out_unusable(self, search: dict[str, Any]) -> None:
        for stop in list(self._stops):
            fault = stop.fault
            if stop.point:
                fault = row_reports.gap_of(self._router, _ROLE, stop.point, search).fault
            if fault:
                self._leave_out(stop, fault, InputError)

    def _leave_out_unreachable(self, search: dict[str, Any]) -> None:
        """Those cut off from the trip's ends, all at once, as each try of a trip takes long."""
        stops = list(self._stops)
        points = self._points()
        outward = self._router.table(points[:1], points, **search).cost[0].tolist()
        for stop, cost in zip(stops, outward, strict=True):
            if math.isinf(cost):
                self._leave_out(stop, f"no route leads to it from line {stops[0].line}", NoRoute)
        if self._closed or self._keep_last:
            stops = list(self._stops)
            points = self._points()
            end = -1 if self._keep_last else 0
            onward = self._router.table(points, [points[end]], **search).cost[:, 0].tolist()
            for stop, cost in zip(stops, onward, strict=True):
                if math.isinf(cost):
                    cause = f"no route leads from it to line {stops[end].line}"
                    self._leave_out(stop, cause, NoRoute)

    def plan(self, search: dict[str, Any], **options: Any) -> navcore.Route:
        """The best trip through all the stops that can be visited. `options` are for it alone."""
        self._leave_out_unusable(search)
        self._leave_out_unreachable(search)
        while True:
            try:
                return self._router.trip(
                    self._points(),
                    self._closed,
                    self._keep_last,
                    service_s=[self._service_s[stop.line] for stop in self._stops],
                    **options,
                    **search,
                )
            except NoRoute as error:
                # Such as two stops from which no road leads on: only one of them can come last.
                blamed = _STOP_NUMBER.search(str(error))
                if not blamed:
                    raise NoRoute(f"{self._name}: {error}") from None
                stop = self._stops[int(blamed[1])]
                self._leave_out(stop, "no route leads from it to the other stops", NoRoute)

    def rows(self, trip: navcore.Route, dialect: sheets.Dialect) -> Iterator[list[str]]:
        """The header, the visits of the planned trip, and the stops that were left out."""
        times = moments.visits(trip)
        added = ["stop", "arrival_s", "distance_m", "gap_m", "error"]
        if times:
            added.insert(3, "arrival")
        matches = csv_files.MATCH_COLUMNS if self._has_matches else []
        yield sheets.extended_header(self._header, added + matches, "trip_")
        order = [*trip.order, 0] if self._closed else trip.order
        seconds = trip.arrival_s
        metres = list(accumulate((leg.distance_m for leg in trip.legs), initial=0.0))
        for visit, (index, waypoint) in enumerate(zip(order, trip.waypoints, strict=True)):
            stop = self._stops[index]
            if visit < len(self._stops):
                self.report.gap(stop.line, _ROLE, waypoint.distance_m)
            cells = [str(visit), dialect.number(seconds[visit]), dialect.number(metres[visit])]
            if times:
                cells.append(times[visit].isoformat(" ", "seconds"))
            gap = dialect.number(waypoint.distance_m)
            match = csv_files.match_cells(stop.place, dialect)
            yield [*map(sheets.as_text, stop.cells), *cells, gap, "", *match[: len(matches)]]
        blanks = [""] * (len(added) - 1)
        for stop in sorted(self._left_out, key=lambda stop: stop.line):
            error = f"not visited; line {stop.line}: {stop.fault}"
            yield [*map(sheets.as_text, stop.cells), *blanks, error, *[""] * len(matches)]
