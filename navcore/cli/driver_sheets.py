"""A driver's sheet: a file's stops in the best order, and then those that cannot be visited."""

import math
import re
from collections.abc import Iterator
from datetime import datetime
from itertools import accumulate, islice
from typing import Any

import navcore
from navcore.cli import csv_files, moments, row_reports, sheets
from navcore.cli.csv_files import PointRow
from navcore.errors import InputError, NavcoreError, NoRoute
from navcore.geo import Point
from navcore.io.csv_tables import CsvTable

_ROLE = "the stop"
_STOP_NUMBER = re.compile(r"\bstop (\d+)")  # as `Router.trip` names one in its errors


class DriverSheet:
    """The stops of a table. A bad one is left out of the trip, unless it starts or ends there."""

    def __init__(
        self, router: navcore.Router, table: CsvTable, closed: bool, keep_last: bool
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
        self._stops = list(csv_files.point_rows(router, table, _ROLE))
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

    def plan(self, search: dict[str, Any], language: str, units: str) -> navcore.Route:
        """The best trip through all the stops that can be visited."""
        self._leave_out_unusable(search)
        self._leave_out_unreachable(search)
        while True:
            try:
                return self._router.trip(
                    self._points(),
                    self._closed,
                    self._keep_last,
                    language=language,
                    units=units,
                    **search,
                )
            except NoRoute as error:
                # Such as two stops from which no road leads on: only one of them can come last.
                blamed = _STOP_NUMBER.search(str(error))
                if not blamed:
                    raise NoRoute(f"{self._name}: {error}") from None
                stop = self._stops[int(blamed[1])]
                self._leave_out(stop, "no route leads from it to the other stops", NoRoute)

    def rows(
        self,
        trip: navcore.Route,
        dialect: sheets.Dialect,
        start: datetime | None,
    ) -> Iterator[list[str]]:
        """The header, the visits of the planned trip, and the stops that were left out."""
        added = ["stop", "arrival_s", "distance_m", "gap_m", "error"]
        if start:
            added.insert(3, "arrival")
        yield sheets.extended_header(self._header, added, "trip_")
        order = [*trip.order, 0] if self._closed else trip.order
        seconds = list(accumulate((leg.duration_s for leg in trip.legs), initial=0.0))
        times = moments.visits(trip, start) if start else []
        metres = list(accumulate((leg.distance_m for leg in trip.legs), initial=0.0))
        for visit, (index, waypoint) in enumerate(zip(order, trip.waypoints, strict=True)):
            stop = self._stops[index]
            if visit < len(self._stops):
                self.report.gap(stop.line, _ROLE, waypoint.distance_m)
            cells = [str(visit), dialect.number(seconds[visit]), dialect.number(metres[visit])]
            if start:
                cells.append(times[visit].isoformat(" ", "seconds"))
            gap = dialect.number(waypoint.distance_m)
            yield [*map(sheets.as_text, stop.cells), *cells, gap, ""]
        blanks = [""] * (len(added) - 1)
        for stop in sorted(self._left_out, key=lambda stop: stop.line):
            error = f"not visited; line {stop.line}: {stop.fault}"
            yield [*map(sheets.as_text, stop.cells), *blanks, error]
