"""Truth tables for tags. A trip takes the short way if it may, and else a very long detour."""

import pytest

import navcore
from tests.support.drawing import Drawing
from tests.support.truth_tables import PICTURE, rows

PROFILES = ["car", "truck", "bicycle", "foot"]
BOTH, FORWARD, BACKWARD, CLOSED = "<>", ">", "<", "-"


def passages(tmp_path, way="", node="", **options):
    """A bicycle that is pushed does not count."""
    drawing = Drawing(PICTURE, {"ab": "", "bmc": way, "cd": "", "befc": ""}, {"m": node}).compile(
        tmp_path, PROFILES, [], **options
    )
    return " ".join(
        "".join(
            arrow
            for arrow, ends in (("<", "21"), (">", "12"))
            if "bmc" in drawing.taken(ends, profile=profile)
            and not any(one.pushed for one in drawing.route(ends, profile=profile).segments)
        )
        or CLOSED
        for profile in PROFILES
    )


# car, truck, bicycle, foot
WAYS = """
<> <> <> <>   access=yes
- - - -       access=no
- - - -       access=private
- - - -       access=destination
- - - -       access=customers
- - - -       access=agricultural;forestry
<> <> <> <>   access=NO;Permissive
<> - - -      access=no | motorcar=yes
<> <> - -     access=no | motor_vehicle=yes
<> <> <> -    access=private | vehicle=yes
- - <> <>     access=yes | motor_vehicle=no
- - - <>      vehicle=no
- - <> <>     vehicle=no | bicycle=designated
<> - <> <>    hgv=no
<> - <> <>    hgv=destination
<> <> - <>    bicycle=use_sidepath
<> <> - <>    bicycle=dismount
<> <> <> -    foot=no
< < <> <>     motor_vehicle:forward=no
> > > <>      vehicle:backward=no
> > > >       access=no | access:forward=yes
<> - - -      access:forward=no | access:backward=no | motorcar=yes
> > > <>      oneway=yes
> > > <>      oneway=true
> > > <>      oneway=1
< < < <>      oneway=-1
< < < <>      oneway=reverse
- - - <>      oneway=reversible
<> <> <> <>   oneway=alternating
> > > <>      junction=roundabout
> > > <>      junction=circular
<> <> <> <>   junction=roundabout | oneway=no
> > <> <>     oneway=yes | oneway:bicycle=no
> > <> <>     oneway=yes | cycleway=opposite
> > <> <>     oneway=yes | cycleway:left=opposite_lane
> > <> <>     oneway=yes | cycleway:left=lane | cycleway:left:oneway=-1
> > <> <>     oneway=yes | bicycle:backward=yes
< < <> <>     oneway=-1 | cycleway=opposite_track
> > > <>      oneway=yes | cycleway=opposite | oneway:bicycle=yes
<> <> > <>    oneway:bicycle=yes
<> <> <> >    oneway:foot=yes
<> > <> <>    oneway:hgv=yes
> > <> <>     oneway:motor_vehicle=yes
> > - -       highway=motorway
<> <> - -     highway=motorway | oneway=no | access=yes
<> <> - -     highway=trunk | motorroad=yes
- - - <>      highway=footway
- - - <>      highway=footway | access=yes
- - <> <>     highway=footway | bicycle=yes
- - <> -      highway=cycleway
- - <> <>     highway=cycleway | foot=designated
- - <> <>     highway=path
- - - <>      highway=steps | motor_vehicle=yes
<> <> - <>    highway=pedestrian | motor_vehicle=yes
- - <> <>     highway=track
<> - <> <>    highway=track | tracktype=grade2
- - - -       highway=proposed
- - - -       highway=construction | construction=primary | access=yes
- - - -       construction=yes
<> <> <> <>   construction=minor
- - - -       highway=raceway
- - - <>      smoothness=impassable
- - <> <>     area=yes
<> - <> <>    maxheight=3.5
<> - <> <>    maxheight=3,5 m
<> <> <> <>   maxheight=4
<> - <> <>    maxheight=12'6"
<> <> <> <>   maxheight=13' 6"
<> - <> <>    maxheight=12 ft 6 in
<> - <> <>    maxheight:physical=380 cm
<> <> <> <>   maxheight=default
<> - <> <>    maxheight=below_default
- - <> <>     maxwidth=1.5
<> - <> <>    maxwidth=7'
<> - <> <>    maxlength=40 ft
<> - <> <>    maxweight=7.5
<> - <> <>    maxweight=7500 kg
<> - <> <>    maxweight=44 st
<> <> <> <>   maxweight=45 st
<> - <> <>    maxweight=10,000 lbs
<> - <> <>    maxweightrating:hgv=12
<> < <> <>    maxweight:forward=12 t
<> <> <> <>   maxweight=12 | maxweight:hgv=none
<> - <> <>    maxaxleload=8
- - <> <>     motor_vehicle:conditional=no @ (Mo-Fr 07:00-09:00; Sa 10:00-12:00)
- - <> <>     motor_vehicle=no | motor_vehicle:conditional=yes @ (22:00-06:00)
<> - <> <>    motor_vehicle:conditional=no @ (weight>7.5)
<> - - -      access:conditional=no @ winter | motorcar=yes
> > > <>      oneway:conditional=yes @ (07:00-09:00)
<> - <> <>    maxweight:conditional=7.5 @ (22:00-06:00)
- - <> <>     motorcar=no
- <> <> <>    motorcar=no | hgv=yes
<> <> <> <>   hgv=unsuitable
- - - <>      access=share_taxi | foot=yes
- <> - -      access=hgv
<> - <> <>    width=2.2
- - <> <>     width=5'
- - - -       ice_road=yes
- - - -       winter_road=yes
- - - >       highway=steps | conveying=forward
- - - <       highway=steps | conveying=backward
- - - >       highway=steps | conveying=yes | oneway=yes
- - - <>      highway= | man_made=pier
- - - <>      highway= | railway=platform
<> <> <> <>   access:conditional=no @ (2019 May 06-2019 Nov 29)
<> <> <> <>   motor_vehicle:conditional=no @ trailer; no @ (fuel=diesel AND 08:00-09:00)
<> - <> <>    motor_vehicle=no | motor_vehicle:conditional=yes @ (weight<7.5)
<> <> <> <>   route=ferry | foot=yes | ferry=primary
<> <> <> <>   route=ferry
- - <> <>     route=ferry | foot=yes
<> <> <> <>   route=ferry | foot=yes | motor_vehicle=yes
"""
NODES = """
- - <> <>     barrier=bollard
- - <> <>     barrier=block
- - <> <>     barrier=cycle_barrier
- - - <>      barrier=stile
- - - -       barrier=wall
<> <> <> <>   barrier=gate
<> <> <> <>   barrier=lift_gate | access=permissive
<> <> <> <>   barrier=toll_booth
<> <> <> <>   barrier=no
- - - -       barrier=gate | access=private
- - - -       barrier=gate | locked=yes
- - - <>      barrier=gate | access=no | foot=yes
<> - <> <>    barrier=bollard | motorcar=yes
<> <> - <>    barrier=gate | bicycle=no
<> - <> <>    barrier=height_restrictor | maxheight=2.2
<> <> <> <>   highway=crossing | bicycle=no
<> <> <> <>   highway=traffic_signals | crossing=traffic_signals | foot=no
- - - <>      barrier=gate | locked=yes | foot=yes
- - - -       access=no
<> <> <> -    foot=no
- - - -       entrance=emergency
- - - <>      entrance=emergency | foot=yes
- - <> <>     barrier=kerb | kerb=raised
<> <> <> <>   barrier=kerb | kerb=lowered
<> <> <> <>   barrier=kerb | kerb=raised | highway=crossing
"""


@pytest.mark.parametrize(("expected", "tags"), rows(WAYS))
def test_ways(tmp_path, expected, tags):
    assert passages(tmp_path, way=tags) == expected


@pytest.mark.parametrize(("expected", "tags"), rows(NODES))
def test_nodes(tmp_path, expected, tags):
    assert passages(tmp_path, node=tags) == expected


@pytest.mark.parametrize(
    ("country", "tags", "expected"),
    [
        ("AT", "highway=trunk", "<> <> - -"),
        ("ch", "highway=trunk_link | foot=yes", "<> <> - <>"),
        ("GB", "highway=bridleway", "- - <> <>"),
        (None, "highway=trunk | source:maxspeed=AT:rural", "<> <> <> <>"),  # it lies in Germany
        ("none", "highway=trunk | source:maxspeed=AT:rural", "<> <> <> <>"),
    ],
)
def test_a_country_has_its_own_defaults(tmp_path, country, tags, expected):
    assert passages(tmp_path, way=tags, country=country) == expected


def seconds(tmp_path, tags, ends="ab", profile="car", node=""):
    return (
        Drawing("a" + " " * 20 + "m" + " " * 20 + "b", {"amb": tags}, {"m": node})
        .compile(tmp_path, [profile], [])
        .route(ends)
        .duration_s
    )


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [
        ("maxspeed=30 mph", "48.28"),
        ("maxspeed=30mph", "48.28"),
        ("maxspeed=50 km/h", "50"),
        ("maxspeed=10 knots", "18.52"),
        ("maxspeed=DE:urban", "50"),
        ("maxspeed=RU:urban", "60"),
        ("maxspeed=at:rural", "100"),
        ("maxspeed=FR:rural", "80"),
        ("maxspeed=GB:nsl_single", "96.56"),
        ("maxspeed=DE:zone30", "30"),
        ("maxspeed=DE:zone:20", "20"),
        ("maxspeed=BE-VLG:rural", "70"),
        ("maxspeed=DE:living_street", "7"),
        ("maxspeed=walk", "6"),
        ("maxspeed=50;30", "30"),
        ("maxspeed:type=DE:urban", "50"),
        ("maxspeed=90 | maxspeed:forward=40", "40"),
        ("maxspeed=60 | maxspeed:backward=40", "60"),
        ("maxspeed=60 | maxspeed:hgv=40", "60"),
        ("maxspeed=60 | maxspeed:conditional=30 @ (22:00-06:00)", "30"),
    ],
)
def test_speed_limits_in_every_spelling(tmp_path, tags, kmh):
    assert seconds(tmp_path, tags) == pytest.approx(seconds(tmp_path, f"maxspeed={kmh}"), rel=1e-3)
    assert seconds(tmp_path, tags) >= 2100 / (float(kmh) / 3.6)


@pytest.mark.parametrize("value", ["signals", "variable", "fast", "0", "-5", "XX:nowhere"])
def test_a_value_without_a_speed_leaves_the_class_in_charge(tmp_path, value):
    assert seconds(tmp_path, f"maxspeed={value}") == seconds(tmp_path, "")


def test_no_limit_is_fast_and_rough_roads_and_signals_are_slow(tmp_path):
    assert seconds(tmp_path, "highway=trunk | maxspeed=none") < seconds(
        tmp_path, "highway=trunk | maxspeed=100"
    )
    for profile in ("car", "bicycle"):
        assert seconds(tmp_path, "surface=mud", profile=profile) > seconds(
            tmp_path, "surface=asphalt", profile=profile
        )
        grades = [
            seconds(tmp_path, f"highway=track | tracktype=grade{grade}", profile=profile)
            for grade in (1, 5)
        ]
        assert grades[0] < grades[1]
    signal = "highway=traffic_signals | traffic_signals:direction=forward"
    assert (
        seconds(tmp_path, "", node=signal)
        > seconds(tmp_path, "", "ba", node=signal)
        == seconds(tmp_path, "")
    )


@pytest.mark.parametrize(
    ("duration", "expected"),
    [
        ("45", 2700),
        ("01:30", 5400),
        ("1:30", 5400),
        ("00:10:30", 630),
        ("PT1H15M", 4500),
        ("P1DT2H", 93600),
        ("26:00", 93600),
        ("20 min", 1200),
    ],
)
def test_a_ferry_takes_its_duration(tmp_path, duration, expected):
    for profile in ("car", "foot"):
        assert seconds(
            tmp_path, f"route=ferry | duration={duration}", profile=profile
        ) == pytest.approx(expected, abs=0.02)


def test_unparsed_values_are_counted(tmp_path):
    drawing = Drawing(
        "a b c", {"ab": "maxspeed=fast | oneway=perhaps", "bc": "maxspeed=fast"}
    ).compile(tmp_path, ["car", "truck"])
    assert drawing.summary.unparsed_values == {"maxspeed=fast": 2, "oneway=perhaps": 1}
    assert "3 unparsed values" in str(drawing.summary)


def test_a_profile_extends_another_and_keeps_speed_apart_from_preference(tmp_path):
    (tmp_path / "van.toml").write_text(
        'extends = "truck"\nheight_m = 3.2\n[cost_factor]\n"toll=yes" = 100\n'
    )
    ways = {"ab": "", "bmc": "maxheight=3.5 | toll=yes", "cd": "", "befc": ""}
    drawing = Drawing(PICTURE, ways).compile(tmp_path, ["truck", tmp_path / "van.toml"])
    assert drawing.router.profiles == ["truck", "van"]
    assert (drawing.taken("12"), drawing.taken("12", profile="van")) == ("ab befc cd", "ab bmc cd")
    route = drawing.route("bc", profile="van")
    assert route.cost == pytest.approx(140 * route.duration_s, rel=1e-3)
    assert route.duration_s == pytest.approx(100 / (22 / 3.6), rel=0.01)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('extends = "truck"\nheigth_m = 3', "'heigth_m'; did you mean 'height_m'"),
        ('extends = "car"\n[speed_kmh]\nmotorwy = 3', "'motorwy'"),
        ('extends = "car"\n[delay_s]\nheight_m = 3', "move it above"),
        ('extends = "car"\nheight_m = "tall"', "height_m must be a number"),
        ('extends = "car"\nheight_m = nan', "height_m must be a number"),
        ('extends = "lorry"', "unknown profile 'lorry'"),
        ('extends = "own.toml"', "extends itself"),
        ("height_m = 3", "it lacks modes"),
        ("height_m = = 3", "line 1"),
    ],
)
def test_a_wrong_profile_is_named(tmp_path, text, cause):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(navcore.InputError, match=f"own.toml.*{cause}"):
        Drawing("a b", "ab").compile(tmp_path, [tmp_path / "own.toml"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_profile_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "slow.toml").write_bytes(
        '# café\r\nextends = "car"\r\ntop_speed_kmh = 9\r\n'.encode(encoding)
    )
    assert Drawing("a b", "ab").compile(tmp_path, [tmp_path / "slow.toml"]).route(
        "ab"
    ).duration_s == pytest.approx(40, rel=0.01)
