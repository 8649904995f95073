"""The tables of countries: speed limits by road and vehicle, access, driving side and holidays."""

import math
import re
import tomllib
from datetime import date
from pathlib import Path

import pytest

from navcore.compiler.profiles import countries, rules, speed_limits
from navcore.compiler.profiles.profile import load_profile
from navcore.compiler.profiles.tags import CLOSED, TagReader
from tests.support.drawing import Drawing, tags_of

MPH = 1.609344
VEHICLES = {
    "van": 'extends = "car"\nmodes = ["goods", "motorcar", "motor_vehicle", "vehicle"]',
    "rigid": 'extends = "truck"\nmodes = ["hgv", "motor_vehicle", "vehicle"]\nweight_t = 7.5',
    "bus": 'extends = "truck"\nmodes = ["bus", "psv", "motor_vehicle", "vehicle"]\nweight_t = 18',
    "camper": 'extends = "car"\nweight_t = 5',
}


@pytest.fixture
def read(tmp_path):
    """Gives the reader of a primary road's tags, for a profile in a place."""

    def reader(profile, place, tags):
        if profile in VEHICLES:
            path = tmp_path / f"{profile}.toml"
            path.write_text(VEHICLES[profile], encoding="utf-8")
            profile = str(path)
        placed = load_profile(profile)[0].placed(place, date(2027, 1, 1))
        return TagReader(placed, {"highway": "primary", **tags_of(tags)})

    return reader


@pytest.mark.parametrize(
    ("profile", "place", "tags", "kmh"),
    [
        ("car", "", "maxspeed=AD:rural", 60),
        ("car", "", "maxspeed=AL:urban", 40),
        ("car", "", "maxspeed=AT:rural", 100),
        ("car", "", "maxspeed=UA:urban", 50),
        ("car", "", "maxspeed=PT:trunk", 100),
        ("car", "", "maxspeed=UK:nsl_dual", 70 * MPH),
        ("car", "", "maxspeed=DE:motorway", math.inf),
        ("car", "", "source:maxspeed=DE:zone:20", 20),
        # No guess is a limit.
        ("car", "", "maxspeed=ZW:urban", None),
        ("car", "", "maxspeed=LI:motorway", None),
        ("car", "", "maxspeed=ES:urban", None),
        ("car", "BE", "maxspeed=BE:rural", None),
        ("car", "AT", "", None),
        ("truck", "AT", "", None),
        # A subdivision has its own lines, and else its country's.
        ("car", "BE-VLG", "maxspeed=BE:rural", 70),
        ("car", "BE-VLG", "maxspeed=BE-WAL:rural", 90),
        ("car", "BE-VLG", "maxspeed=BE:motorway", 120),
        ("car", "BE-VLG", "maxspeed=NL:rural", 80),
        ("car", "GB-ENG", "maxspeed:type=GB:nsl_restricted", 30 * MPH),
        ("car", "GB-WLS", "maxspeed:type=GB:nsl_restricted", 20 * MPH),
        # Heavier vehicles.
        ("truck", "", "maxspeed=AT:rural", 70),
        ("truck", "", "maxspeed=AT:urban", 50),
        ("truck", "", "maxspeed=100 | source:maxspeed=AT:rural", 70),
        ("truck", "AT", "maxspeed=100", 70),
        ("truck", "AT", "maxspeed=60", 60),
        ("truck", "AT", "maxspeed=100 | motorroad=yes", 80),
        ("truck", "AT", "maxspeed=100 | maxspeed:hgv=80", 80),
        ("truck", "DE", "highway=motorway | maxspeed=none", 80),
        ("truck", "DE", "highway=motorway_link | maxspeed=100", 80),
        ("truck", "DE", "maxspeed=70 | zone:traffic=DE:urban", 60),
        ("truck", "DE-BY", "maxspeed=100", 60),
        ("rigid", "DE", "maxspeed=100", 80),
        ("truck", "GR", "maxspeed=90", 70),
        ("rigid", "GR", "maxspeed=90", 80),
        ("truck", "GB", "maxspeed=60 mph", 50 * MPH),
        ("truck", "GB", "maxspeed=70 mph | highway=trunk | oneway=yes", 60 * MPH),
        ("truck", "GB-SCT", "maxspeed:type=GB:nsl_single", 40 * MPH),
        ("truck", "FI", "highway=motorway | maxspeed=120", 80),
        ("truck", "", "maxspeed=100", 100),
        ("bus", "AT", "maxspeed=100", 80),
        ("bus", "AT", "highway=motorway | maxspeed=130", 100),
        ("van", "PT", "maxspeed=90", 80),
        ("van", "AT", "maxspeed=100", 100),
        ("camper", "AT", "maxspeed=100", 70),
    ],
)
def test_the_limit_that_is_reported(read, profile, place, tags, kmh):
    reader = read(profile, place, tags)
    assert (rules.posted_limits(reader)[0] or None) == pytest.approx(kmh)
    assert not reader.unparsed
    assert 0 < rules.way_rule(reader).speed_kmh[0] <= (kmh or math.inf)


def test_a_zone_that_is_not_known_still_steers_the_speed(read):
    def speed(tags):
        return rules.way_rule(read("car", "", tags)).speed_kmh[0]

    assert speed("maxspeed=ZW:urban") == speed("maxspeed=50") < speed("")


def test_a_route_has_its_vehicle_s_limit_and_a_weight_at_query_time_slows_it(tmp_path):
    camper = tmp_path / "camper.toml"
    camper.write_text(VEHICLES["camper"], encoding="utf-8")
    ways = {"ab": "highway=primary | maxspeed=100", "bc": "maxspeed=ZW:urban"}
    roads = Drawing("a          b c", ways)
    roads.compile(tmp_path, ["car", "truck", camper], ["cells"], country="AT")
    for profile, kmh in (("car", 100), ("truck", 70)):
        segments = roads.route("ac", profile=profile).segments
        assert [one.speed_limit_kmh for one in segments] == [kmh, None]
    heavy = roads.route("ac", vehicle={"weight_t": 5}).duration_s
    light = roads.route("ac", vehicle={"weight_t": 3.5}).duration_s
    assert heavy == roads.route("ac", profile="camper").duration_s
    assert heavy > light == roads.route("ac").duration_s


@pytest.mark.parametrize(
    ("profile", "place", "road_class", "is_open"),
    [
        ("foot", "GB-SCT", "trunk", True),
        ("bicycle", "GB", "trunk", True),
        ("bicycle", "FR", "trunk", False),
        ("foot", "BE-VLG", "trunk", False),
        ("foot", "NL", "cycleway", True),
    ],
)
def test_default_access(read, profile, place, road_class, is_open):
    rule = rules.way_rule(read(profile, place, f"highway={road_class}"))
    assert (rule.access[0] != CLOSED) == is_open


def test_a_bicycle_is_ridden_on_a_footway_only_where_that_is_the_rule(read):
    def is_pushed(place):
        return rules.way_rule(read("bicycle", place, "highway=footway")).is_pushed[0]

    assert is_pushed("NL") and not is_pushed("BY")


def test_the_driving_side():
    assert all(map(countries.keeps_left, ["GB-WLS", "JP", "VI", "HK", "MO", "TL", "MV"]))
    assert {countries.keeps_left(code) for code in ("GI", "US-CA", "CN", "MM")} == {False}
    assert {countries.keeps_left(code) for code in ("", "ZZ")} == {None}


def test_only_a_subdivision_in_the_tables_has_rules_of_its_own():
    codes = ["BE-VLG", "GB-SCT", "US-CA", "DE-BY", "DE", ""]
    assert list(filter(countries.has_own_rules, codes)) == codes[:3]


def test_a_subdivision_s_holidays_are_sure():
    epiphany = date(2027, 1, 6)
    assert countries.holidays_of("DE")[epiphany] is False
    assert countries.holidays_of("DE-BY")[epiphany] is True
    assert epiphany not in countries.holidays_of("DE-BE")
    assert countries.holidays_of("DE-XX") == countries.holidays_of("DE")


def test_every_line_of_the_speed_limits_is_well_formed():
    path = Path(speed_limits.__file__).with_suffix(".toml")
    table = tomllib.loads(path.read_text("utf-8"))
    zones = {*table.pop("usual"), "primary", "expressway"}
    places = " ".join(table).split()
    assert len(places) == len(set(places))
    assert {place[:2] for place in places} <= set(countries.codes())
    vehicle = r", (hgv |goods |bus )?(articulated )?(>[\d.]+t )?(?<!, )\d+"
    for lines in table.values():
        assert lines.pop("unit", "mph") == "mph" and set(lines) <= zones
        for line in lines.values():
            assert re.fullmatch(rf"(~?\d+|none|walk|\?)({vehicle})*", line), line
