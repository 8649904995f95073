"""Generated opening hours of the whole grammar, against the reference evaluator."""

import calendar
import random
import re
from collections import Counter
from datetime import date, datetime, time, timedelta

import pytest
from opening_hours import OpeningHours

from navcore.compiler.profiles import countries
from navcore.compiler.profiles.hours import parse_hours
from navcore.format.calendar import HOLIDAY, ORDINARY, UNCERTAIN
from tests.support.timed_roads import DAYS, MONTHS, road_with

SUN = ["dawn", "sunrise", "sunset", "dusk"]
BERLIN = {"country": "DE", "coords": (52.5, 13.4), "auto_timezone": False}


class Generator:
    """It notes the days that its rules name, as faults gather round those."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.for_reference = ""
        self.edges = [date(2027, 3, 26), date(2027, 12, 26), date(2028, 10, 3)]  # holidays

    def month(self, year=None):
        month = self.chance.choice([2, 3, 12, self.chance.randint(1, 12)])
        year = year or self.chance.choice([2027, 2028])
        self.edges += [date(year, month, 1), date(year, month, calendar.monthrange(year, month)[1])]
        return MONTHS[month - 1]

    def day(self, year=None):
        self.month(year)
        end = self.edges[-1]
        last = min(end.day, calendar.monthrange(2027, end.month)[1])
        self.edges.append(
            end.replace(day=self.chance.choice([1, last, self.chance.randint(1, 28)]))
        )
        return f"{MONTHS[end.month - 1]} {self.edges[-1].day:02}"

    def days_of_month(self):
        month = self.month()
        days = sorted(self.chance.sample(range(1, 29), 2))
        self.edges += [self.edges[-1].replace(day=day) for day in days]
        return f"{month} {days[0]:02}-{days[1]:02}"

    def dates(self):
        forms = [
            self.month,
            self.day,
            self.days_of_month,
            lambda: f"{self.month()}-{self.month()}",
            lambda: f"{self.day()}-{self.day()}",
            lambda: f"{self.month()},{self.day()},{self.days_of_month()}",
            lambda: f"2027 {self.day(2027)}-2028 {self.day(2028)}",
            lambda: f"2027 {self.day(2027)}-{self.day()}",
            lambda: f"2028 {self.month(2028)}",
            lambda: f"2027 {self.day(2027)}+",
            lambda: self.chance.choice(["2027", "2028+", "2026-2027", "2026,2028"]),
        ]
        return self.chance.choice(forms)()

    def weekdays(self):
        first, last, other = self.chance.sample(DAYS, 3)
        week = self.chance.choice(["1", "2", "5", "-1", "1,3"])
        forms = [first, f"{first}-{last}", f"{first}-{last},{other}", f"{first},{last}"]
        return self.chance.choice([*forms, *forms, f"{first}[{week}]", "PH", f"{first},PH"])

    def span(self):
        start, stop = (f"{self.chance.randrange(24):02}:{minute}" for minute in ("00", "30"))
        sun = self.chance.sample(SUN, 2)
        unusual = [f"{start}-{start}", f"{start}-24:00", f"{start}-27:00", f"00:00-{stop}"]
        by_sun = [f"{start}-{sun[0]}", f"{sun[0]}-{stop}", f"{sun[0]}-{sun[1]}"]
        return self.chance.choice([f"{start}-{stop}"] * 12 + unusual + by_sun)

    def rules(self):
        """Each has days of its own, as rules for the same days are read to add up."""
        rules, selectors = [], set()
        for _ in range(self.chance.choice([1, 2, 2, 3])):
            selector = " ".join(
                part()
                for part, share in ((self.dates, 0.4), (self.weekdays, 0.7))
                if self.chance.random() < share
            )
            if selector in selectors:
                continue
            selectors.add(selector)
            state = self.chance.choice(["", "", "open", "off", "closed"]) if rules else ""
            count = self.chance.choice([0, 1, 1, 2]) if selector else 1
            times = ",".join(self.span() for _ in range(count))
            # After bare days, a comma would go on with their list.
            is_additional = rules and rules[-1][-1].isdigit() and ":" in rules[-1][-3:]
            separator = self.chance.choice([";", ";", ","]) if is_additional and selector else ";"
            rule = " ".join(filter(None, [selector, times, state]))
            written = f"{separator} {rule}" if rules else rule
            # The library loses a later rule's hours after midnight if an earlier rule names that
            # day. The specification keeps them, as the library does for the same rule in two steps.
            is_overnight = re.search(r"[a-z]|27:", times) or any(
                span[:5] >= span[6:] for span in times.split(",") if span
            )
            if rules and separator == ";" and state in ("", "open") and is_overnight:
                self.for_reference += f"; {selector or '00:00-24:00'} off, {rule}"
            else:
                self.for_reference += written
            rules.append(written)
        return "".join(rules)

    def moment(self):
        day = self.chance.choice(self.edges) + timedelta(self.chance.choice([-1, 0, 0, 1, 1, 2, 9]))
        return datetime.combine(day, time(self.chance.randrange(24), self.chance.choice([10, 40])))


def covers(clause, day, minute, holidays):
    number = day.month * 32 + day.day + (day.year * 512 if clause.last_day >= 512 else 0)
    if clause.first_day <= clause.last_day:
        is_within = clause.first_day <= number <= clause.last_day
    else:
        is_within = number >= clause.first_day or number <= clause.last_day
    weeks = 1 << (day.day - 1) // 7 | (32 if (day + timedelta(7)).month != day.month else 0)
    kind = {None: ORDINARY, True: HOLIDAY, False: UNCERTAIN}[holidays.get(day)]
    return (
        is_within
        and clause.start <= minute < clause.stop
        and clause.weekdays >> day.weekday() & 1
        and (not clause.weeks or clause.weeks & weeks)
        and clause.kinds & kind
    )


def holds(clauses, moment, holidays):
    """The slow twin of the kernels' timetable."""
    for back in (0, 1):
        day = moment.date() - timedelta(back)
        minute = 60 * (moment.hour + 24 * back) + moment.minute
        covering = [clause for clause in clauses if covers(clause, day, minute, holidays)]
        if covering and covering[-1].is_on:
            return True
    return False


def test_generated_rules_agree_with_the_reference_or_stay_on_the_safe_side():
    holidays, seen = countries.holidays_of("DE"), Counter()
    for seed in range(1500):
        generator = Generator(seed)
        text = generator.rules()
        hours, reference = parse_hours(text), OpeningHours(generator.for_reference, **BERLIN)
        for _ in range(40):
            moment = generator.moment()
            expected = reference.is_open(moment)
            wide, narrow = (holds(clauses, moment, holidays) for clauses in hours[:2])
            assert narrow <= expected <= wide, (text, moment)
            nearby = [holidays.get(moment.date() - timedelta(back)) for back in (0, 1)]
            if hours.is_exact and False not in nearby:
                assert narrow == wide, (text, moment)
                seen[expected] += 1
    assert min(seen[True], seen[False]) > 7000


def test_routes_obey_the_clauses_of_generated_rules(tmp_path):
    holidays, seen = countries.holidays_of("DE"), Counter()
    for seed in range(25):
        generator = Generator(seed)
        text = generator.rules()
        hours = parse_hours(text)
        is_permission = seed % 2 == 1
        value = "yes" if is_permission else "no"
        usual = "no" if is_permission else "yes"
        tags = f"access={usual} | access:conditional={value} @ ({text})"
        is_taken = road_with(tmp_path, tags, country="DE")
        for _ in range(60):
            moment = generator.moment()
            if is_permission:
                expected = holds(hours.narrow, moment, holidays)
            else:
                expected = not holds(hours.wide, moment, holidays)
            assert is_taken(moment) == expected, (tags, moment)
            seen[is_permission, expected] += 1
    assert len(seen) == 4 and min(seen.values()) > 50


@pytest.mark.parametrize(
    ("value", "shut", "free"),
    [
        ("no @ (19:00-11:00; Su off)", "2027-03-08T08:00", "2027-03-07T08:00"),
        ("no @ (22:00-06:00; PH off)", "2027-03-30T05:00", "2027-03-29T05:00"),
        ("no @ (Jun 01-15,20-25)", "2027-06-22T12:00", "2027-06-17T22:00"),
        ("no @ (Dec 24,26 10:00-14:00)", "2027-12-26T12:00", "2027-12-25T12:00"),
        ("yes @ (20:00-dusk; Su)", "2027-06-22T12:00", "2027-06-20T12:00"),
        ("yes @ (Mo-Fr; PH off)", "2027-11-01T12:00", "2027-11-02T12:00"),  # in some states
    ],
)
def test_examples(tmp_path, value, shut, free):
    usual = "no" if value.startswith("yes") else "yes"
    is_taken = road_with(tmp_path, f"access={usual} | access:conditional={value}", country="DE")
    assert not is_taken(datetime.fromisoformat(shut))
    assert is_taken(datetime.fromisoformat(free))


@pytest.mark.parametrize(
    "text",
    [
        "15.03-31.10",
        "4-6pm",
        "9am-5",
        "1900-2000",
        "Dec 25-05",
        "Jun 10-15,8-18",
        "2027-2028 Jun",
        "2027 Jun,Aug",
    ],
)
def test_what_could_mean_two_things_is_not_evaluated(text):
    with pytest.raises(ValueError):
        parse_hours(text)
