"""The latest departure that still arrives in time.

Leaving later never arrives earlier, so it is found by a few searches for the earliest arrival.
"""

from collections.abc import Callable
from datetime import datetime
from itertools import count

from navcore.kernels.data.arcs import COST_PER_SECOND
from navcore.pack.read import Pack
from navcore.query.costs.clock import checked_moment, shifted, time_of_week
from navcore.query.engine.requests import Request
from navcore.query.routes.course import Course

GUESSES = 5  # after so many, every other try halves the interval


def _time(course: Course) -> int:
    return round(course.reply.duration * COST_PER_SECOND)


def _least_lead(leaving: Callable[[int], Course], has_timed_traffic: bool) -> tuple[Course, int]:
    """`leaving` finds the route that starts so many centiseconds before the deadline.

    Returns the one with the least such lead that suffices, and that lead.
    """
    best = leaving(0)
    if not has_timed_traffic or _time(best) == 0:
        return best, _time(best)
    short, lead = 0, _time(best)
    for doubling in count():
        best = leaving(lead)
        if _time(best) <= lead:
            break
        short, lead = lead, max(_time(best), lead + 4**doubling)
    guess = _time(best)
    for attempt in count():
        if lead - short <= 1:
            break
        halves = attempt >= GUESSES and attempt % 2
        tried = (short + lead) // 2 if halves else max(short + 1, min(guess, lead - 1))
        course = leaving(tried)
        guess = _time(course)
        if guess <= tried:
            best, lead = course, tried
        else:
            short = tried
    return best, lead


def arriving_by(
    pack: Pack, request: Request, arrive_by: object, find: Callable[[Request], Course]
) -> tuple[Course, datetime]:
    """The route, and when it sets out."""
    deadline = checked_moment(pack, "arrive_by", arrive_by, 3)

    def moment(lead: int) -> datetime:
        return shifted(deadline, -lead / COST_PER_SECOND)

    def leaving(lead: int) -> Course:
        return find(request.but(departure=time_of_week(pack, moment(lead))))

    course, lead = _least_lead(leaving, bool(request.changes and request.changes.has_clock))
    return course, moment(lead)
