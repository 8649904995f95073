"""The tables that say when a profile's terms hold."""

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.network.effects import Limit, Term
from navcore.compiler.network.reading import Rules
from navcore.compiler.profiles import countries, hours
from navcore.format import calendar, flags
from navcore.format.edge_flags import CLOSED

Table = dict[str, Array]


def _table(names: str, rows: list[tuple[int, ...]]) -> Table:
    columns = np.array(rows, np.int64).reshape(-1, len(names.split())).T
    return dict(zip(names.split(), columns, strict=True))


def _holidays(country: str) -> Table:
    days = countries.holidays_of(country)
    rows = [
        (day.toordinal() - 1, hours.HOLIDAY if is_everywhere else hours.UNCERTAIN)
        for day, is_everywhere in days.items()
    ]
    return _table("day kind", list(rows))


def timetable_of(rules: Rules) -> tuple[dict[str, Table], Array]:
    """Also returns, for each set of terms, 1 more than its first row; 0 for the empty set."""
    places, clauses = dict[tuple[hours.Clause, ...], int](), list[tuple[int, ...]]()

    def rows_of(term: Term, is_last: bool) -> list[tuple[int, ...]]:
        limits = rules.limit_sets(frozenset([Limit(term.sizes, CLOSED)])) if term.sizes else 0
        effect = term.flags, term.pace, round(term.posted_kmh * flags.SPEED_UNITS_PER_KMH)
        # What may hold counts, and so does what may not: either way the term is in force.
        parts = [(one.wide if holds else one.narrow, holds) for one, holds in term.when]
        found: list[tuple[int, ...]] = []
        for number, (own, holds) in enumerate(parts or [((), False)], 1):
            if own not in places:
                places[own] = len(clauses)
                clauses.extend(own)
            ends = calendar.SET_ENDS if is_last else calendar.TERM_ENDS
            found.append(
                (places[own], len(own), holds, limits, *effect, ends * (number >= len(parts)))
            )
        return found

    rows, firsts = list[tuple[int, ...]](), []
    for terms in rules.term_sets.values():
        firsts.append(len(rows) + 1 if terms else 0)
        for number, term in enumerate(sorted(terms), 1):
            rows += rows_of(term, number == len(terms))
    tables = {
        "term": _table("first count wanted limits flags pace posted ends", rows),
        "clause": _table("since until weekdays weeks kinds start stop counts", clauses),
    }
    every = (one for terms in rules.term_sets.values() for term in terms for one, _ in term.when)
    if any(one.needs_holidays for one in every):
        tables["holiday"] = _holidays(rules.profile.country)
    return tables, np.array(firsts, np.int64)
