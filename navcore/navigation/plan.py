"""The traveller's plan, which no detour changes: the options, and the track of a tour.

The stops of a route need no place here, as every line that is followed ends its legs at them.
"""

from typing import NamedTuple

from navcore.engine.costs.options import NO_OPTIONS
from navcore.engine.costs.weighting import weighted
from navcore.engine.engine import Engine
from navcore.engine.plans import uses_cells
from navcore.engine.requests import Request
from navcore.engine.routes.moments import Moment
from navcore.guidance.locales import Locale
from navcore.navigation.trip_line import TripLine


class Plan(NamedTuple):
    """What was asked for. Its request and its time are those at the start of the trip."""

    engine: Engine
    request: Request
    departure: Moment | None
    locale: Locale
    is_terse: bool
    track: TripLine | None  # of a tour

    def searching(self) -> "Plan":
        """The plan with costs that are ready for a search. A resumed one's are only for steps."""
        request = self.request
        if request.method != "auto" or not request.is_changed or uses_cells(request):
            return self
        options = request.changes.options if request.changes else NO_OPTIONS
        return self._replace(request=weighted(self.engine, request.but(changes=None), options))
