"""Turns the rules of `opening_hours` into the clauses that a pack stores.

A rule replaces or switches off calendar days, with the hours that run into them from the night
before. The kernels count such hours to the day on which they began. So they are written as early
hours of the next day wherever a clause can name that day, as it can after "Mo" but not after "PH".
"""

from itertools import product
from typing import NamedTuple

from navcore.compiler.profiles.hours_parser import (
    DAY_MINUTES,
    EVERY_DAY,
    DateRange,
    Days,
    HoursRule,
    parse_rules,
)
from navcore.format.calendar import HOLIDAY, MONTH, ORDINARY, UNCERTAIN, YEAR

MOST_CLAUSES = 256

_ANY_KIND = ORDINARY | HOLIDAY | UNCERTAIN
_WHOLE_YEAR = (0, YEAR - 1)
_WHOLE_DAY = (0, DAY_MINUTES)
_MONTH_LENGTHS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


class Clause(NamedTuple):
    """Some minutes of some days. Of the clauses that cover a minute, the last says if it counts."""

    first_day: int
    last_day: int
    weekdays: int  # these two are as in `Days`
    weeks: int
    kinds: int
    start: int  # minutes; they run on past midnight
    stop: int
    is_on: int


_ALWAYS = Clause(*_WHOLE_YEAR, EVERY_DAY, 0, _ANY_KIND, *_WHOLE_DAY, is_on=True)


class Hours(NamedTuple):
    """The times that a text names, in a wide and a narrow reading.

    Where it is not known whether a time counts, it does in `wide`, and not in `narrow`.
    """

    wide: tuple[Clause, ...]
    narrow: tuple[Clause, ...]
    is_exact: bool  # but for public holidays

    @property
    def needs_holidays(self) -> bool:
        return any(clause.kinds != _ANY_KIND for clause in self.wide)

    @property
    def is_always(self) -> bool:
        return self.narrow[-1:] == (_ALWAYS,)

    def is_over(self, today: int) -> bool:
        """Whether all of the times lie on dates that have passed."""
        return all(YEAR <= clause.last_day < today for clause in self.wide if clause.is_on)


def _dates_a_day_later(first: int, last: int) -> DateRange | None:
    """A range of dates moved by a day; None if that depends on whether the year is a leap year."""
    if (first, last) == _WHOLE_YEAR:
        return _WHOLE_YEAR
    month, day = divmod(first % YEAR, MONTH)
    if day > _MONTH_LENGTHS[month - 1]:
        return None
    first = first // YEAR * YEAR + max(month, 1) * MONTH + max(day, 1) + 1
    month, day = divmod(last % YEAR, MONTH)
    if (month, day) == (2, 28):
        return None
    if day < _MONTH_LENGTHS[month - 1]:
        return first, last + 1
    if month < 12:
        return first, last - day + MONTH + 1
    next_year = last // YEAR + 1 if last >= YEAR else 0
    return first, next_year * YEAR + MONTH + 1


def _moved(clause: Clause, days: int) -> tuple[Clause, bool]:
    """The same moments, counted from the next day (1) or the day before (-1).

    Also returns whether that is exact. If not, the clause covers those weekdays in every week.
    """
    weekdays = sum(1 << (day + days) % 7 for day in range(7) if clause.weekdays >> day & 1)
    weekly = _ALWAYS._replace(
        weekdays=weekdays,
        start=clause.start - days * DAY_MINUTES,
        stop=clause.stop - days * DAY_MINUTES,
        is_on=clause.is_on,
    )
    if clause.weeks or clause.kinds != _ANY_KIND:
        return weekly, False
    dates = clause.first_day, clause.last_day
    if days == 1 and (later := _dates_a_day_later(*dates)):
        return weekly._replace(first_day=later[0], last_day=later[1]), True
    return weekly, dates == _WHOLE_YEAR


def _cut_at_midnight(clause: Clause) -> list[Clause]:
    parts = (
        clause._replace(stop=min(clause.stop, DAY_MINUTES)),
        clause._replace(start=max(clause.start, DAY_MINUTES)),
    )
    return [part for part in parts if part.start < part.stop]


class _Interpretation:
    """The clauses for the wide reading of some rules, or for the narrow one."""

    def __init__(self, *, is_wide: bool) -> None:
        self.is_wide = is_wide
        self.is_exact = True
        self.clauses: list[Clause] = []

    def _switch_on(self, clause: Clause) -> None:
        if clause.start >= DAY_MINUTES:
            next_day, is_exact = _moved(clause, 1)
            if is_exact:
                clause = next_day
        self.clauses.append(clause)

    def _switch_off(self, clause: Clause) -> None:
        """Switch off some moments, which their own day or the day before may have switched on."""
        moved, is_exact = _moved(clause, 1 if clause.start >= DAY_MINUTES else -1)
        is_needed = any(
            earlier.is_on and earlier.start < moved.stop and moved.start < earlier.stop
            for earlier in self.clauses
        )
        self.clauses.append(clause)
        if is_needed:
            self.is_exact &= is_exact
            if is_exact or not self.is_wide:
                self.clauses.append(moved)

    def _write(self, rule: HoursRule, *, is_on: bool) -> None:
        """Add the clauses that switch a rule's times on or off."""
        # The wide reading switches on all that may be meant, and off only what is sure.
        takes_doubtful = is_on == self.is_wide
        spans = [times.wide if takes_doubtful else times.narrow for times in rule.times]
        selected = product(rule.dates or [_WHOLE_YEAR], rule.days or [Days()])
        for (dates, days), span in product(selected, spans or [_WHOLE_DAY]):
            if days.holiday == "sh" and not takes_doubtful:
                continue
            kinds = _ANY_KIND
            if days.holiday == "ph":
                kinds = HOLIDAY | UNCERTAIN if takes_doubtful else HOLIDAY
            clause = Clause(*dates, days.weekdays, days.weeks, kinds, *span, is_on)
            for part in _cut_at_midnight(clause):
                if is_on:
                    self._switch_on(part)
                else:
                    self._switch_off(part)
            if len(self.clauses) > MOST_CLAUSES:
                raise ValueError("the hours have too many clauses")

    def _replaces(self, rule: HoursRule, earlier: list[HoursRule]) -> bool:
        """Whether a rule takes the place of the earlier ones on its days, as the syntax has it."""
        if rule.is_additional or not earlier:
            return False
        days = [(before.dates, before.days) for before in earlier]
        if (rule.dates, rule.days) == days[-1]:
            return False  # mappers mean "07:00-09:00; 16:00-18:00" to add up
        if (rule.dates, rule.days) in days or not (rule.dates or rule.days):
            self.is_exact = False  # and these may be meant to
            return not self.is_wide
        return True

    def read(self, rules: list[HoursRule]) -> None:
        if rules[0].is_off:  # "Su off" alone may mean all other days
            self.is_exact = False
            if self.is_wide:
                self.clauses.append(_ALWAYS)
        for number, rule in enumerate(rules):
            if not rule.is_off and self._replaces(rule, rules[:number]):
                self._write(rule._replace(times=[]), is_on=False)
            self._write(rule, is_on=not rule.is_off)
            self.is_exact &= all(days.holiday != "sh" for days in rule.days)
            self.is_exact &= all(times.wide == times.narrow for times in rule.times)


def parse_hours(text: str) -> Hours:
    """The hours that a text in the syntax of `opening_hours` names. Raises ValueError."""
    rules = parse_rules(text)
    wide = _Interpretation(is_wide=True)
    narrow = _Interpretation(is_wide=False)
    wide.read(rules)
    narrow.read(rules)
    return Hours(tuple(wide.clauses), tuple(narrow.clauses), wide.is_exact and narrow.is_exact)
