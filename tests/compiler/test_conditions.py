"""Conditions' times, against an opening-hours library and by example."""

import random
from datetime import datetime, timedelta

import pytest
from opening_hours import OpeningHours

import navcore
from navcore.compiler.profiles.conditions import pairs_of
from tests.support.harness import shared, shared_names
from tests.support.timed_roads import DAYS, MONTHS, road_with


def random_hours(chance):
    """One rule, and perhaps a second for one day. Hours end by midnight if there are two."""
    one, other = chance.sample(MONTHS, 2)
    dates = [
        f"{one}-{other}",
        f"{one} 10-{other} 20",
        f"2027 {one} 05-2028 {other} 09",
        f"{one},{other}",
    ]
    one, other = chance.sample(DAYS, 2)
    days = [f"{one}-{other}", f"{one},{other}", f"{one}[1]", f"{one}[-1]"]
    a, b, c, d = (
        f"{hour:02}:{chance.choice(('00', '30'))}" for hour in sorted(chance.sample(range(24), 4))
    )
    second = chance.choice(["", "", f"; {other} off", f"; {chance.choice(DAYS)} {b}-{d}"])
    times = [f"{a}-{c}", f"{a}-{b},{c}-{d}", *[f"{d}-{a}"] * (not second)]
    parts = [chance.choice([*dates, "", "", ""]), chance.choice([*days, ""]), chance.choice(times)]
    return " ".join(filter(None, parts)) + second


def test_random_hours_agree_with_the_library(tmp_path):
    chance, closed = random.Random(1), 0
    for _ in range(60):
        text = random_hours(chance)
        is_taken, hours = (
            road_with(tmp_path, f"access:conditional=no @ ({text})"),
            OpeningHours(text),
        )
        for _ in range(150):
            moment = datetime(2027, 1, 1, 0, 10) + timedelta(minutes=30 * chance.randrange(35_000))
            assert is_taken(moment) != hours.is_open(moment), (text, moment)
            closed += hours.is_open(moment)
    assert closed > 500


@pytest.mark.parametrize(
    ("hours", "holds", "does_not"),
    [
        ("mo-fr 7:00-9:00", "2027-03-01T08:00", "2027-03-06T08:00"),
        ("Mon-Fri 7am-5pm", "2027-03-01T16:00", "2027-03-01T18:00"),
        ("15:00-05:00; Su: 12:00-05:00", "2027-03-07T13:00", "2027-03-06T13:00"),
        ("07:30-09:00; 13:00-16:00; Su PH Off", "2027-03-01T08:00", "2027-03-07T08:00"),
        ("Fr 22:00 - 06:00", "2027-03-06T05:00", "2027-03-05T05:00"),
        ("Dec 24-26", "2027-12-26T23:00", "2027-12-27T00:01"),
        ("2027-03-01 - 2027-03-05", "2027-03-05T12:00", "2028-03-05T12:00"),
        ("2027 Nov 01-Feb 28", "2028-01-15T12:00", "2027-01-15T12:00"),
        ("2028 Mar 01+", "2090-01-01T12:00", "2028-02-29T12:00"),
        ("2027-2028", "2028-12-31T12:00", "2029-01-01T12:00"),
        ("sunset-sunrise", "2027-06-01T21:00", "2027-06-01T12:00"),
        ("Su, PH", "2027-12-25T12:00", "2027-12-22T12:00"),
        ("PH", "2027-11-01T12:00", "2027-11-02T12:00"),  # a holiday in some states
        ("Mo-Fr; PH off", "2027-11-01T12:00", "2027-03-29T12:00"),
        ("Mo-Fr AND 08:00-09:00 AND weight>1", "2027-03-01T08:30", "2027-03-01T09:30"),
        ("22:00-06:00 AND wet", "2027-03-01T23:00", "2027-03-01T12:00"),
    ],
)
def test_spellings(tmp_path, hours, holds, does_not):
    is_taken = road_with(tmp_path, f"access:conditional=no @ ({hours})", country="DE")
    moments = datetime.fromisoformat(holds), datetime.fromisoformat(does_not), None
    assert list(map(is_taken, moments)) == [False, True, False]


@pytest.mark.parametrize(
    "condition", ["PH", "SH", "dry", "Mo-Su AND dry", "week 1-53", "sunrise-09:00"]
)
def test_a_permission_that_is_not_sure_opens_nothing(tmp_path, condition):
    is_taken = road_with(
        tmp_path, f"access=no | access:conditional=yes @ ({condition})", country="none"
    )
    assert not any(is_taken(datetime(2027, 12, 25, hour)) for hour in range(0, 24, 2))
    summary = navcore.compile_map(tmp_path / "map.osm", tmp_path / "p", indexes=[], country="none")
    assert (summary.conditions, list(summary.unevaluated_conditions.values())) == (1, [1])


def test_the_day_of_compiling_is_the_one_that_the_build_states(tmp_path, monkeypatch):
    for seconds, is_over in ((1_575_000_000, False), (1_575_100_000, True)):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", str(seconds))
        assert (
            road_with(tmp_path, "access:conditional=no @ (2019 May 06-2019 Nov 29)")(None)
            == is_over
        )
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "yesterday")
    with pytest.raises(navcore.InputError, match="SOURCE_DATE_EPOCH"):
        road_with(tmp_path, "")


def test_the_parser_takes_any_text():
    chance, read = random.Random(1), 0
    words = [
        *DAYS,
        *MONTHS,
        *"PH SH off AND weight> 24/7 sunset 2027 00:00 9:30 31 1 [ ] -1 + am".split(),
    ]
    words += [*"-,;:() @.", "\u2013", "\u0663", "no @", "9" * 30]
    for _ in range(20_000):
        text = list(f"no @ ({random_hours(chance)})")
        for _ in range(chance.choice((1, 1, 2, 4, 60))):
            place = chance.randrange(len(text) + 1)
            text[place : place + chance.randrange(4)] = chance.choices(words, k=chance.randrange(2))
        try:
            pairs = pairs_of("".join(text).lower())
        except ValueError:
            assert "@" not in "".join(text).strip("@;").replace(";@", "") or "@@" in "".join(text)
            continue
        for clause in (own for _, one in pairs for hours in one.hours for own in hours.wide):
            assert 0 <= clause.start <= 1440 and clause.stop <= 4320 and 0 < clause.weekdays < 128
            read += 1
    assert read > 2000


@pytest.mark.release
def test_nearly_all_real_conditions_are_evaluated(tmp_path):
    total = left = 0
    for name in shared_names("maps/osm"):
        summary = navcore.compile_map(
            shared(f"maps/osm/{name}"),
            tmp_path / "p",
            profiles=["truck", "bicycle"],
            indexes=[],
            places=False,
        )
        total, left = (
            total + summary.conditions,
            left + sum(summary.unevaluated_conditions.values()),
        )
    print(f"{total - left} of {total} are evaluated")
    assert total > 200 and left / total < 0.05
