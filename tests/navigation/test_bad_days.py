"""Whole trips on real maps: simulated bad days, and the fixes of real taxis."""

from collections import Counter

import pytest

import navcore
from tests.support.harness import for_release, shared
from tests.support.trips import junction_pairs
from tools.simulation import bad_days, taxis
from tools.simulation.drives import apart

TRAVELLERS = ("car", "bicycle", "foot")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["newport.osm.pbf", for_release("liechtenstein.osm.pbf"), for_release("monaco.osm.pbf")]
)
def test_every_trip_of_a_bad_day_arrives_and_none_early(real_pack, name):
    pack = real_pack(name, TRAVELLERS, (), "none", False)
    router = navcore.Router(pack)
    starts = junction_pairs(pack, 50)[:, 0].tolist()
    total = Counter()
    for seed in range(36):
        trip, receiver = bad_days.bad_day(router, starts, seed)
        counts = bad_days.judged(trip, bad_days.lived(router, trip, receiver))
        assert (counts["arrived"], counts["early"]) == (1, 0), seed
        assert seed >= 24 or not counts["false reroutes"], seed  # the rest are there for speech
        total.update(counts)
    assert total["false reroutes"] <= 1 and total["km on the route"] > 20
    assert total["cut off"] <= 0.01 * total["announcements"]
    assert total["last calls running"] <= 0.03 * total["last calls"] > 3


@pytest.mark.release
def test_portos_taxis_arrive_at_their_last_fix(real_pack):
    router = navcore.Router(real_pack("porto.osm.pbf"))
    trips = taxis.taxi_trips(shared("maps/traces/porto-taxi-2.csv.gz"))[:200]
    arrivals = list(taxis.arrivals(router, trips))
    arrived = [(points, number) for points, number in arrivals if number is not None]
    assert len(arrived) >= 0.99 * len(arrivals) > 180
    for points, number in arrived:
        gap_m = router.nearest(points[-1]).distance_m
        step_m = apart(points[max(0, number - 1)], points[number])
        assert apart(points[number], points[-1]) <= bad_days.EARLY_M + gap_m + step_m
