"""What the page needs to know of a pack before it starts."""

import contextlib
import os

import numpy as np

from navcore import InputError, NoRoute, SearchLimit
from navcore.api import support
from navcore.guidance.locales import catalogues
from navcore.server.messages import Json
from navcore.server.page.places import label_at
from navcore.server.served import Served

SAMPLES, TRIES = 16, 4  # few, as each reads another part of a pack that may be on slow flash


def _sample_trip(served: Served) -> list[tuple[float, float]]:
    """The longest of a few seeded routes near the middle of the map, to open the page with."""
    chance = np.random.RandomState(1)
    places = served.map.sample_places(chance, SAMPLES)
    central = places[
        np.argsort(np.abs(places - np.median(places, axis=0)).sum(axis=1))[
            : len(places) * 2 // 3 + 2
        ]
    ]
    best, trip = -1.0, [(lat, lon) for lat, lon in central[[0, -1]].tolist()]
    for a, b in central[chance.randint(0, len(central), (TRIES, 2))].tolist():
        with contextlib.suppress(NoRoute, InputError, SearchLimit):
            length = served.router.route(a, b).distance_m
            best, trip = (length, [a, b]) if length > best else (best, trip)
    return trip


def overview(served: Served, _: Json) -> Json:
    return {
        "title": os.path.basename(served.facts["path"]),
        "version": served.version,
        "attribution": served.facts["attribution"] or "",
        "profiles": {name: own["methods"] for name, own in served.facts["profiles"].items()},
        "languages": catalogues(),
        "hasPlaces": support.has_places(served.router),
        "stops": [{"at": one, "label": label_at(served, one)} for one in _sample_trip(served)],
    }
