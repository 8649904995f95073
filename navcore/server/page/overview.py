"""What the page needs to know of a pack before it starts."""

import contextlib
import os
import random

from navcore import InputError, NoRoute, SearchLimit
from navcore.geo import Point
from navcore.guidance.locales import catalogues
from navcore.maps.pictures.styles import COLOUR_OF_KIND, STYLES
from navcore.server.messages import Json
from navcore.server.page.places import label_at
from navcore.server.served import Served

TRIED_ROUTES = 4


def _sample_trip(served: Served) -> list[Point]:
    """The ends of the longest of a few seeded routes near the middle of the map."""
    chance = random.Random(1)
    junctions = served.map.central_junctions()
    central = junctions[: len(junctions) * 2 // 3 + 2]
    trip = [central[0], central[-1]]
    longest_m = -1.0
    for _ in range(TRIED_ROUTES):
        ends = chance.choices(central, k=2)
        with contextlib.suppress(NoRoute, InputError, SearchLimit):
            length_m = served.router.route(ends[0], ends[1]).distance_m
            if length_m > longest_m:
                longest_m = length_m
                trip = ends
    return trip


def overview(served: Served, _: Json) -> Json:
    """The pack's name, profiles and languages, and a trip to open the page with."""
    profiles = served.facts["profiles"]
    return {
        "title": os.path.basename(served.facts["path"]),
        "version": served.version,
        "attribution": served.facts["attribution"] or "",
        "profiles": {name: profile["methods"] for name, profile in profiles.items()},
        "languages": catalogues(),
        "colours": {name: STYLES[name].colours for name in ("day", "night")},
        "coloursOfKinds": COLOUR_OF_KIND,
        "hasPlaces": served.has_places,
        "stops": [{"at": end, "label": label_at(served, end)} for end in _sample_trip(served)],
    }
