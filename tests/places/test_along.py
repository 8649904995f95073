"""Searching beside a route."""

import pytest

import navcore
from tests.support import commands
from tests.support.drawing import Drawing

# A dual carriageway from a to d and back, which can be crossed only at its ends.
PICTURE = """
        O                   P                         V
    h                                                    e
    a                                                    d          f      X
          Q     b                  R          S
                c
                T
"""
WAYS = {
    "abd": "highway=primary | oneway=yes",
    "eh": "highway=primary | oneway=yes",
    "de": "",
    "ha": "",
    "bc": "",
    "df": "",
}
NODES = {
    **{mark: f"amenity=fuel | name={mark} Fuels" for mark in "PQS"},
    "R": "amenity=charging_station",
    "T": "amenity=cafe | name=Copper Kettle",
    "X": "amenity=fuel | name=Far Fuels",
}


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    drawing = Drawing(PICTURE, WAYS, NODES, cell_m=100)
    return drawing.compile(tmp_path_factory.mktemp("along"))


def names(places):
    return [place.name for place in places]


def test_places_come_in_the_order_met_with_their_true_detours(road):
    router, ends = road.router, (road.at["a"], road.at["d"])
    route = router.route(*ends)
    places = router.search("fuel", along=route)
    assert names(places) == ["Q Fuels", "P Fuels", "S Fuels"]
    assert [place.along_m for place in places] == pytest.approx([600, 2400, 4200], abs=40)
    for place in places:
        added = router.route(*ends, via=[place]).duration_s - route.duration_s
        assert place.detour_s == pytest.approx(added, abs=0.1)
    assert places[0].detour_s < 1 and places[1].detour_s > 300  # on the other carriageway


def test_any_text_a_limit_and_a_start(road):
    router = road.router
    route = router.route(road.at["a"], road.at["d"])
    assert [place.kind for place in router.search("chargers", along=route)] == ["charging_station"]
    for text in ("copper kettle", "coper kettle", "coffee"):
        assert names(router.search(text, along=route)) == ["Copper Kettle"]
    assert names(router.search("fuels", limit=2, along=route)) == ["Q Fuels", "P Fuels"]
    assert names(router.search("fuel", road.at["R"], along=route)) == ["S Fuels"]
    assert router.search("qwertz", along=route) == [] == router.search("", along=route)
    assert router.search("fuel")[0].along_m is None


def test_a_route_of_several_legs_and_a_loop_name_each_place_once(road):
    loop = road.router.route(road.at["a"], road.at["a"], via=[road.at["e"]])
    places = road.router.search("fuel", along=loop)
    assert sorted(names(places)) == ["P Fuels", "Q Fuels", "S Fuels"]
    assert names(places) == ["Q Fuels", "S Fuels", "P Fuels"]
    assert max(place.detour_s for place in places) < 1


def test_a_wrong_route_is_refused(road, town_pack):
    foreign = navcore.Router(town_pack).route((48, 10.998), (48, 11.02))
    for along in (foreign, [(48, 11), (48, 11.1)]):
        with pytest.raises(navcore.InputError, match="along must be"):
            road.router.search("fuel", along=along)


def test_the_command(road):
    stops = [word for mark in "ad" for word in ("--along", "{},{}".format(*road.at[mark]))]
    lines = commands.run("search", road.pack, "fuel", *stops).stdout.splitlines()
    assert len(lines) == 3 and "Q Fuels (fuel; after 0.6 km, 0 s of detour)" in lines[0]
    assert "at least twice" in commands.run("search", road.pack, "fuel", *stops[:2]).stderr
