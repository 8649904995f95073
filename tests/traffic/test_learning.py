"""Speeds that are learnt from drives, and speeds that are built into a pack."""

import io
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import navcore
from tests.support.drawing import Drawing

RUSH, NOON = datetime(2027, 3, 1, 8, 10, tzinfo=UTC), datetime(2027, 3, 1, 12, 10, tzinfo=UTC)
PICTURE = "a" + " " * 19 + "b" + "\n" * 6 + "c" + " " * 19 + "d"  # two streets of a kilometre


@pytest.fixture
def streets(tmp_path):
    return Drawing(PICTURE, "ab cd ac bd").compile(tmp_path, ["car", "foot"], ["cells:size=2"])


def drives(streets, ends, kmh, first_day, days=5, pause_s=0):
    """The matches of one drive on each day, which may stand for a while half way."""
    points = np.linspace(streets.at[ends[0]], streets.at[ends[1]], 11)
    seconds = np.arange(11) * 360 / kmh + pause_s * (np.arange(11) > 5)
    starts = (first_day + timedelta(days=day % 5 + day // 5 * 7) for day in range(days))
    return [streets.router.match(points, start.timestamp() + seconds) for start in starts]


def kmh(streets, ends, **options):
    route = streets.route(ends, **options)
    return 3.6 * route.distance_m / route.duration_s


def test_speeds_are_learnt_by_direction_and_hour(streets):
    matches = [
        drives(streets, "ab", 15, RUSH, 30),
        drives(streets, "ab", 40, NOON, 30),
        drives(streets, "ba", 40, RUSH, 30),
    ]
    traffic = streets.router.learn_speeds(matches)
    asked = [("ab", RUSH), ("ab", NOON), ("ba", RUSH)]
    found = [kmh(streets, ends, traffic=traffic, depart_at=when) for ends, when in asked]
    assert found == pytest.approx([15, 40, 40], rel=0.08)
    assert 15 < kmh(streets, "ab", traffic=traffic) < 40


def test_a_road_that_nobody_drove_goes_by_those_like_it(streets):
    traffic = streets.router.learn_speeds(drives(streets, "ab", 15, NOON, 30))
    assert kmh(streets, "cd", traffic=traffic) == pytest.approx(15, rel=0.15)
    assert kmh(streets, "cd", traffic=traffic, profile="foot") == kmh(streets, "cd", profile="foot")


def test_one_drive_counts_for_little_beside_many(streets):
    matches = drives(streets, "ab", 30, NOON, 30) + drives(streets, "cd", 12, NOON, 1)
    assert 16 < kmh(streets, "cd", traffic=streets.router.learn_speeds(matches)) < 29


def test_one_drive_at_an_hour_hardly_changes_other_roads_then(streets):
    matches = drives(streets, "ab", 30, NOON, 30) + drives(streets, "ab", 22, RUSH, 1)
    traffic = streets.router.learn_speeds(matches)
    rush, noon = (kmh(streets, "cd", traffic=traffic, depart_at=when) for when in (RUSH, NOON))
    assert rush == pytest.approx(noon, rel=0.05)


def test_drives_that_were_matched_as_walks_are_doubted(streets):
    points = np.linspace(streets.at["a"], streets.at["b"], 11)
    walks = [streets.router.match(points, range(0, 220, 20), profile="foot")] * 10
    with pytest.warns(UserWarning, match="2.5 times as fast as foot"):
        streets.router.learn_speeds(walks)


def test_a_date_that_may_be_a_monday_or_a_sunday_is_named(streets):
    points = np.linspace(streets.at["a"], streets.at["b"], 3)
    with pytest.warns(UserWarning, match="3/1/2027 08:00.* day or its month first"):
        streets.router.match(points, [f"3/1/2027 08:0{minute}" for minute in range(3)])


def test_a_long_halt_is_no_jam(streets):
    traffic = streets.router.learn_speeds(drives(streets, "ab", 30, NOON, 30, pause_s=1200))
    assert kmh(streets, "ab", traffic=traffic) == pytest.approx(30, rel=0.1)


def test_what_shows_no_speed_is_refused(streets):
    untimed = streets.router.match(np.linspace(streets.at["a"], streets.at["b"], 11))
    for matches, words in (([untimed], "times"), ([], "times"), ("drives.csv", "match_many")):
        with pytest.raises(navcore.InputError, match=words):
            streets.router.learn_speeds(matches)


def test_learnt_speeds_are_the_same_when_written_and_when_built_in(streets, tmp_path):
    matches = drives(streets, "ab", 15, RUSH, 30) + drives(streets, "ab", 45, NOON, 30)
    traffic = streets.router.learn_speeds(matches)
    traffic.write(tmp_path / "speeds.csv")
    read = navcore.Traffic.read(tmp_path / "speeds.csv", streets.router)
    asked = [(ends, {"depart_at": when}) for ends in ("ab", "dc") for when in (None, RUSH, NOON)]
    expected = [kmh(streets, ends, traffic=traffic, **when) for ends, when in asked]
    assert [kmh(streets, ends, traffic=read, **when) for ends, when in asked] == expected
    for given in (traffic, tmp_path / "speeds.csv"):
        streets.compile(tmp_path, indexes=["shortcuts", "cells:size=2"], traffic=given)
        navcore.verify(streets.pack)
        found = [kmh(streets, ends, **when) for ends, when in asked]
        assert found == pytest.approx(expected, rel=0.011)


def test_a_query_overrides_the_traffic_that_is_built_in(streets, tmp_path):
    ab, cd = streets.ids["ab"], streets.ids["cd"]
    rows = f"way_id,speed_kmh,start,end\n{ab},18,06:00,11:00\n{cd},0,,\n"
    streets.compile(tmp_path, indexes=["cells:size=2"], traffic=io.StringIO(rows))
    own = navcore.Traffic.read(io.StringIO(f"way_id,speed_kmh\n{ab},36"), streets.router)
    assert kmh(streets, "ab", depart_at=RUSH) == pytest.approx(18, rel=0.011)
    assert kmh(streets, "ab", depart_at=RUSH, traffic=own) == pytest.approx(36, rel=0.011)
    assert kmh(streets, "ab", depart_at=NOON) == kmh(streets, "ab")
    assert streets.taken("cd") == "ac ab bd"
