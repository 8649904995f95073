"""When timed rules hold. A clock counts centiseconds from Monday, 1 January of the year 1."""

from navcore.format.calendar import LAST_WEEK, MONTH, ORDINARY, TERRITORY_DAYS, UNCERTAIN, YEAR
from navcore.format.units import COST_PER_SECOND
from navcore.kernels.graph.edge_attributes import first_not_below
from navcore.kernels.language.buffers import Column, View
from navcore.kernels.language.functions import inlined, kernel

MINUTE = 60 * COST_PER_SECOND
DAY_MINUTES = 24 * 60
MOST_CLAUSES = 256
MOST_ROWS = 1 << 14  # of some hours, and of a set of terms


@inlined
def date_of(day: int) -> int:
    """The date of a day of the clock, as year * YEAR + month * MONTH + day of the month.

    This is Hinnant's method: years start in March, so that the leap day comes last.
    """
    era = (day + 306) // 146_097
    in_era = (day + 306) % 146_097
    year = (in_era - in_era // 1460 + in_era // 36_524 - in_era // 146_096) // 365
    in_year = in_era - (365 * year + year // 4 - year // 100)
    month = (5 * in_year + 2) // 153
    in_month = in_year - (153 * month + 2) // 5 + 1
    return (400 * era + year + (month > 9)) * YEAR + ((month + 2) % 12 + 1) * MONTH + in_month


class Timetable(View):
    """The opening hours of timed rules.

    A term is what a rule does to a road, and has a row for each condition. A row names some
    clauses, such as "Mo-Fr 07:00-09:00", and wants them to hold or not to. The term is in force
    while all its rows are met.
    """

    FORM = "implied"

    term_first: Column
    term_count: Column
    term_wanted: Column
    term_limits: Column  # it is only for the vehicles that this set binds; 0 for all
    term_flags: Column
    term_pace: Column
    term_posted: Column
    term_ends: Column
    clause_since: Column
    clause_until: Column
    clause_weekdays: Column
    clause_weeks: Column
    clause_kinds: Column
    clause_start: Column
    clause_stop: Column
    clause_counts: Column
    holiday_day: Column
    holiday_kind: Column

    @inlined
    def kind_of(self, territory: int, day: int) -> int:
        """The kind of a territory's day: ordinary, a holiday, or uncertain beyond its calendar."""
        days = self.holiday_day
        first = territory * TERRITORY_DAYS
        row = first_not_below(days, first + day)
        if days[row] == first + day:
            return self.holiday_kind[row]
        lies_between = (
            row > 0 and first <= days[row - 1] < first + day < days[row] < first + TERRITORY_DAYS
        )
        return ORDINARY if lies_between else UNCERTAIN

    @inlined
    def covers(self, clause: int, day: int) -> bool:
        """Whether a day lies within a clause's dates, and in one of its weeks of the month."""
        since = self.clause_since[clause]
        until = self.clause_until[clause]
        date = date_of(day)
        week = 1 << ((date % MONTH - 1) // 7)
        if date_of(day + 7) % MONTH < date % MONTH:
            week |= LAST_WEEK
        if until < YEAR:  # the dates recur every year
            date %= YEAR
        is_within = since <= date <= until if since <= until else not until < date < since
        weeks = self.clause_weeks[clause]
        return is_within and (weeks == 0 or weeks & week != 0)

    @kernel
    def counts_on(self, row: int, territory: int, day: int, minute: int) -> bool:
        """Whether a row's hours hold at a minute of a day. The last clause to match decides."""
        first = self.term_first[row]
        counts = False
        for clause in range(first, first + min(self.term_count[row], MOST_CLAUSES)):
            if self.clause_start[clause] <= minute < self.clause_stop[clause]:
                if self.clause_weekdays[clause] >> day % 7 & 1 and self.covers(clause, day):
                    if self.clause_kinds[clause] & self.kind_of(territory, day):
                        counts = self.clause_counts[clause] != 0
        return counts

    @inlined
    def is_met(self, row: int, territory: int, clock: int) -> bool:
        """Whether a row's condition is met at a time on a territory's clocks.

        Hours that run past midnight belong to the day on which they began.
        """
        day = clock // MINUTE // DAY_MINUTES
        minute = clock // MINUTE % DAY_MINUTES
        holds = self.counts_on(row, territory, day, minute) or self.counts_on(
            row, territory, day - 1, minute + DAY_MINUTES
        )
        return holds == (self.term_wanted[row] != 0)
