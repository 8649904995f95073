"""What the page needs to know of a pack before it starts."""

import contextlib
import os

import numpy as np

from navcore import InputError, NoRoute, SearchLimit
from navcore.geo import Point
from navcore.guidance.locales import catalogues
from navcore.server.messages import Json
from navcore.server.page.places import label_at
from navcore.server.served import Served

# Few, as each reads another part of a pack that may be on slow flash.
SAMPLED_JUNCTIONS = 16
TRIED_ROUTES = 4


def _sample_trip(served: Served) -> list[Point]:
    """The ends of the longest of a few seeded routes near the middle of the map."""
    chance = np.random.RandomState(1)
    junctions = served.map.sample_junctions(chance, SAMPLED_JUNCTIONS)
    from_middle = np.abs(junctions - np.median(junctions, axis=0)).sum(axis=1)
    central = junctions[np.argsort(from_middle)[: len(junctions) * 2 // 3 + 2]]
    trip = [(lat, lon) for lat, lon in central[[0, -1]].tolist()]
    longest_m = -1.0
    for ends in central[chance.randint(0, len(central), (TRIED_ROUTES, 2))].tolist():
        with contextlib.suppress(NoRoute, InputError, SearchLimit):
            length_m = served.router.route(*ends).distance_m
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
        "hasPlaces": served.has_places,
        "stops": [{"at": end, "label": label_at(served, end)} for end in _sample_trip(served)],
    }
