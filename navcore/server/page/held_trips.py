"""The saved trip that the page holds during a drive, and sends back with every fix.

It travels as an object of two texts, the `trip` and the `progress` of `navigation.saving`. The page
reads neither.
"""

import json
from typing import Any

from navcore import InputError
from navcore.navigation import resuming, saving
from navcore.navigation.journey import Journey
from navcore.navigation.trip_line import TripLine
from navcore.server.messages import BodyLimit, Json, Refusal, json_of
from navcore.server.page.trips import PageTrip
from navcore.server.served import Served

LIMIT = BodyLimit(size=15 << 20, values=100_000)  # of the trip's text


def _part(held: Any, name: str) -> Json:
    """One of the two parts, parsed."""
    text = held.get(name) if isinstance(held, dict) else None
    if not isinstance(text, str):
        raise InputError(f"the saved trip is damaged: it lacks its {name}")
    try:
        return json_of(text.encode(errors="replace"), LIMIT)
    except Refusal:
        raise InputError(f"the saved trip is damaged: its {name} cannot be read") from None


class HeldTrip:
    """A journey for the length of one request, and what the page already has of it."""

    def __init__(self, journey: Journey, trip_part: Json | None = None) -> None:
        self.journey = journey
        self._trip_part = trip_part
        self._held_line: TripLine | None = journey.line if trip_part else None

    @classmethod
    def resumed(cls, served: Served, trip: PageTrip, held: Any) -> "HeldTrip":
        """The journey that the page has sent, under the trip's costs and the server's own."""
        trip_part = _part(held, "trip")
        saved = {
            "navcore_trip": saving.FORMAT,
            "trip": trip_part,
            "progress": _part(held, "progress"),
        }
        journey = resuming.resumed(served.engine, saved, costs=trip.with_costs)
        if not isinstance(journey, Journey):
            raise InputError("the saved trip has no route")
        # On another pack, the line has just been found again.
        is_same_pack = trip_part["pack"] == saving.pack_key(served.engine)
        return cls(journey, trip_part if is_same_pack else None)

    @property
    def is_line_new(self) -> bool:
        """Whether the journey follows another line than the one that the page holds."""
        return self.journey.line is not self._held_line

    def changes(self) -> Json:
        """The texts that the page must replace."""
        changes = {}
        trip_part = self._trip_part
        if trip_part is None or self.is_line_new:
            trip_part = saving.saved_trip(self.journey, with_costs=False)
            changes = {"trip": json.dumps(trip_part)}
            if len(changes["trip"]) > LIMIT.size:
                length = f"{self.journey.line.length / 1000:,.0f} km"
                raise InputError(f"a trip of {length} is too long to drive at once; split it")
        return changes | {"progress": json.dumps(saving.saved_progress(self.journey, trip_part))}
