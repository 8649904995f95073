"""The latest departure that still arrives in time.

Leaving later never arrives earlier, so it is found by a few searches for the earliest arrival.
"""

from collections.abc import Callable
from datetime import datetime
from itertools import count

from navcore.engine.costs.clock import checked_moment, clock_of, shifted
from navcore.engine.requests import Request
from navcore.engine.routes.road_path import RoadPath
from navcore.errors import NoRoute
from navcore.format.units import COST_PER_SECOND
from navcore.pack.read import Pack

GUESSES = 5  # after so many, every other try halves the interval
SHUT_STEP, MOST_FAILURES = 30 * 60 * COST_PER_SECOND, 48  # a day, if timed rules leave no route


def _time(road_path: RoadPath) -> int:
    return round(road_path.reply.duration * COST_PER_SECOND)


def _tried(leaving: Callable[[int], RoadPath], lead: int) -> RoadPath | None:
    try:
        return leaving(lead)
    except NoRoute:
        return None


def _least_lead(leaving: Callable[[int], RoadPath], request: Request) -> tuple[RoadPath, int]:
    """`leaving` finds the route that starts so many centiseconds before the deadline.

    Returns the one with the least such lead that suffices, and that lead.
    """
    if not (request.obeys_rules or (request.changes and request.changes.has_clock)):
        plain = leaving(0)
        return plain, _time(plain)
    short, lead, failures = -1, 0, 0
    for doubling in count():
        found = (
            _tried(leaving, lead)
            if request.obeys_rules and failures < MOST_FAILURES
            else leaving(lead)
        )
        if found and _time(found) <= lead:
            best = found
            break
        failures += found is None
        later = max(_time(found), lead + 4 ** (doubling - failures)) if found else lead + SHUT_STEP
        short, lead = lead, later
    guess = _time(best)
    for attempt in count():
        if lead - short <= 1:
            break
        halves = attempt >= GUESSES and attempt % 2
        tried = (short + lead) // 2 if halves else max(short + 1, min(guess, lead - 1))
        road_path = _tried(leaving, tried)
        guess = _time(road_path) if road_path else (tried + lead) // 2
        if road_path and guess <= tried:
            best, lead = road_path, tried
        else:
            short = tried
    return best, lead


def arriving_by(
    pack: Pack, request: Request, arrive_by: object, find: Callable[[Request], RoadPath]
) -> tuple[RoadPath, datetime]:
    """The route, and when it sets out."""
    deadline = checked_moment(pack, "arrive_by", arrive_by)

    def moment(lead: int) -> datetime:
        return shifted(deadline, -lead / COST_PER_SECOND)

    def leaving(lead: int) -> RoadPath:
        return find(request.but(departure=clock_of(pack, moment(lead))))

    road_path, lead = _least_lead(leaving, request)
    return road_path, moment(lead)
