"""Makes the tables that say when a profile's terms hold.

A term holds while all its conditions do, and has a row for each. A condition is a run of clauses,
as `profiles.hours` makes them from opening hours.
"""

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.network.effects import Limit, Term
from navcore.compiler.network.reading import Rules
from navcore.compiler.profiles import countries, hours
from navcore.compiler.profiles.profile import Profile
from navcore.format import calendar, flags
from navcore.format.edge_flags import CLOSED

Table = dict[str, Array]


def _table(names: str, rows: list[tuple[int, ...]]) -> Table:
    """A table from its columns' names, with spaces between them, and its rows."""
    columns = np.array(rows, np.int64).reshape(-1, len(names.split())).T
    return dict(zip(names.split(), columns, strict=True))


def _holidays(placed: list[Profile]) -> Table:
    """The table of each territory's holidays. One that only a part of it keeps is uncertain."""
    rows = [
        (
            territory * calendar.TERRITORY_DAYS + day.toordinal() - 1,
            calendar.HOLIDAY if is_everywhere else calendar.UNCERTAIN,
        )
        for territory, profile in enumerate(placed)
        for day, is_everywhere in countries.holidays_of(profile.country).items()
    ]
    return _table("day kind", list(rows))


def timetable_of(rules: Rules) -> tuple[dict[str, Table], Array]:
    """The tables of a profile's terms.

    Also returns, for each set of terms, 1 more than its first row; 0 for the empty set.
    """
    first_clause = dict[tuple[hours.Clause, ...], int]()
    clauses = list[tuple[int, ...]]()

    def rows_of(term: Term, is_last: bool) -> list[tuple[int, ...]]:
        """A term's rows, one for each condition. The last says whether its set ends there too."""
        limits = rules.limit_sets(frozenset([Limit(term.sizes, CLOSED)])) if term.sizes else 0
        effect = term.flags, term.pace, round(term.posted_kmh * flags.SPEED_UNITS_PER_KMH)
        # What may hold counts, and so does what may not: either way the term is in force.
        parts = [(when.wide if holds else when.narrow, holds) for when, holds in term.when]
        term_rows: list[tuple[int, ...]] = []
        for number, (condition, holds) in enumerate(parts or [((), False)], 1):
            if condition not in first_clause:
                first_clause[condition] = len(clauses)
                clauses.extend(condition)
            ends = 0
            if number >= len(parts):
                ends = calendar.SET_ENDS if is_last else calendar.TERM_ENDS
            term_rows.append(
                (first_clause[condition], len(condition), holds, limits, *effect, ends)
            )
        return term_rows

    rows = list[tuple[int, ...]]()
    firsts = []
    for terms in rules.term_sets.values():
        firsts.append(len(rows) + 1 if terms else 0)
        for number, term in enumerate(sorted(terms), 1):
            rows += rows_of(term, number == len(terms))
    tables = {
        "term": _table("first count wanted limits flags pace posted ends", rows),
        "clause": _table("since until weekdays weeks kinds start stop counts", clauses),
    }
    schedules = (
        schedule
        for terms in rules.term_sets.values()
        for term in terms
        for schedule, _ in term.when
    )
    if any(schedule.needs_holidays for schedule in schedules):
        tables["holiday"] = _holidays(rules.placed)
    return tables, np.array(firsts, np.int64)
