"""Feeds fixes to a navigator, and prints what it says."""

import dataclasses
import json
import math
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any

import navcore
from navcore.cli import match, terminal
from navcore.cli.trip_files import TripFile
from navcore.common.text import printable
from navcore.errors import InputError
from navcore.io.tracks.fixes import Fix

if TYPE_CHECKING:
    from navcore.io.tracks.reading import FixReader


def of_one_vehicle(reader: "FixReader") -> Iterator[Fix]:
    """A reader's fixes. A file with several vehicles is refused."""
    first = next(reader)
    if first.track_id is None:
        return chain([first], reader)
    fixes = [first, *reader]  # only whole files have ids
    count = len({fix.track_id for fix in fixes if fix.point})
    if count > 1:
        raise InputError(f"{reader.name}: it has {count:,} vehicles or trips; give only one's rows")
    return iter(fixes)


def _plain(value: Any) -> Any:
    """A field of a state, as JSON can hold it. That has no infinity, for a road with no limit."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {name: _plain(part) for name, part in dataclasses.asdict(value).items()}
    return None if value == math.inf else value


def _as_json(fix: Fix, state: "navcore.NavigationState") -> str:
    facts = {name: _plain(value) for name, value in vars(state).items() if name != "route"}
    return json.dumps({"time": fix.time, **facts, "speed_limit_mph": state.speed_limit_mph})


def _road(state: "navcore.NavigationState") -> str | None:
    """The road that the traveller is on and its limit, or None before the first position."""
    segment = state.segment
    if segment is None:
        return "Off the roads" if state.location and state.has_signal else None
    name = segment.name or segment.ref or "Unnamed road"
    if segment.name and segment.ref:
        name = f"{segment.name} ({segment.ref})"
    if state.speed_limit_kmh is None:
        return name
    if state.speed_limit_kmh == math.inf:
        return f"{name}, no speed limit"
    if state.speed_limit_mph:
        return f"{name}, {state.speed_limit_mph} mph"
    return f"{name}, {state.speed_limit_kmh:g} km/h"


class Follower:
    """Prints each announcement, or with no route each change of road; or a line of JSON a fix."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._last_road: str | None = None
        self._lost_count = 0  # of the fixes that were fed

    def _print(self, fix: Fix, state: "navcore.NavigationState") -> None:
        if self._as_json:
            print(_as_json(fix, state), flush=True)
        elif state.announcement:
            print(printable(state.announcement), flush=True)
        elif state.status == "arrived":
            terminal.say("navcore: the trip has reached its destination")
        elif state.status == "no_route" and (road := _road(state)) and road != self._last_road:
            self._last_road = road
            print(printable(road), flush=True)

    def follow(
        self, navigator: "navcore.Navigator", fixes: Iterator[Fix], trip_file: TripFile | None
    ) -> None:
        """Feed the fixes until they end, or the traveller arrives."""
        state = None
        try:
            for fix in fixes:
                state = navigator.update(*fix)
                if fix.point is None:
                    self._lost_count += 1
                if trip_file:
                    trip_file.keep(state)
                self._print(fix, state)
                if state.status == "arrived":
                    return
        except InputError:  # the receiver has gone
            if trip_file:
                trip_file.save()
            raise
        if trip_file:
            trip_file.save()
        if state and state.status != "no_route":
            terminal.say("navcore: the fixes ended before the destination")

    def tell_skipped(self, reader: "FixReader") -> None:
        """Name what could not be read, and count it with the lost fixes before the start."""
        match.name_skipped(reader)
        bad = reader.skipped.count
        if bad and reader.format == "NMEA":
            lost = reader.lost_count - self._lost_count
            terminal.say(
                f"navcore: skipped {bad:,} bad sentences and {lost:,} fixes without a position"
            )
        elif bad:
            things = "rows" if reader.format == "CSV" else "points"
            terminal.say(f"navcore: skipped {bad:,} bad {things}")
