"""The latest departure that still arrives in time.

Leaving later never arrives earlier, so it is found by a few searches for the earliest arrival.
A *lead* is how many centiseconds before the deadline a route sets out. Leads grow until one
suffices, and the interval between that and the last which fell short is then narrowed.
"""

from collections.abc import Callable

from navcore.engine.requests import Request
from navcore.engine.routes.moments import Moment
from navcore.engine.routes.road_path import RoadPath
from navcore.errors import NoRoute
from navcore.format.units import COST_PER_SECOND

GUESSES = 5  # after so many, every other try halves the interval
SHUT_STEP = 30 * 60 * COST_PER_SECOND  # how much earlier to try, if timed rules leave no route
MOST_FAILURES = 48  # such steps make a day

Leaving = Callable[[int], RoadPath]  # finds the route that sets out with some lead


def _time(road_path: RoadPath) -> int:
    """A route's duration in centiseconds."""
    return round(road_path.reply.duration * COST_PER_SECOND)


def _tried(leaving: Leaving, lead: int) -> RoadPath | None:
    try:
        return leaving(lead)
    except NoRoute:
        return None


def _bracket(leaving: Leaving, request: Request) -> tuple[RoadPath, int, int]:
    """A route that arrives in time, a lead that is too short, and that route's lead."""
    too_short = -1
    lead = 0
    successes = 0
    failures = 0
    while True:
        may_be_shut = request.obeys_rules and failures < MOST_FAILURES
        route = _tried(leaving, lead) if may_be_shut else leaving(lead)
        if route and _time(route) <= lead:
            return route, too_short, lead
        too_short = lead
        if route:
            lead = max(_time(route), lead + 4**successes)
            successes += 1
        else:
            lead += SHUT_STEP
            failures += 1


def _least_lead(leaving: Leaving, request: Request) -> tuple[RoadPath, int]:
    """The route with the least lead that suffices, and that lead."""
    if not request.is_timed:
        route_at_any_time = leaving(0)
        return route_at_any_time, _time(route_at_any_time)
    best, too_short, lead = _bracket(leaving, request)
    guess = _time(best)
    attempt = 0
    while lead - too_short > 1:
        if attempt >= GUESSES and attempt % 2:
            tried = (too_short + lead) // 2
        else:
            tried = max(too_short + 1, min(guess, lead - 1))
        route = _tried(leaving, tried)
        guess = _time(route) if route else (tried + lead) // 2
        if route and guess <= tried:
            best = route
            lead = tried
        else:
            too_short = tried
        attempt += 1
    return best, lead


def arriving_by(
    request: Request, deadline: Moment, find: Callable[[Request], RoadPath]
) -> tuple[RoadPath, Moment]:
    """The route that sets out last and arrives in time, and when it sets out.

    `find` gives the earliest arrival for a request with a departure.
    """

    def moment(lead: int) -> Moment:
        return deadline.later(-lead / COST_PER_SECOND)

    def leaving(lead: int) -> RoadPath:
        return find(request.but(departure=moment(lead).clock))

    road_path, lead = _least_lead(leaving, request)
    return road_path, moment(lead)
