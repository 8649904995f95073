"""Truth tables for what stops one who is allowed there: trails, slopes, widths and kerbs."""

import re

import pytest

import navcore
from tests.support.drawing import Drawing
from tests.support.truth_tables import PICTURE, rows

PROFILES = {"w": "wheelchair", "f": "foot", "b": "bicycle", "c": "car", "t": "truck"}

# Who gets through, by the letters above.
WAYS = """
wfb    highway=path | mtb:scale=1+
fb     highway=path | mtb:scale=2
fb     highway=path | mtb:scale=2+ | foot=designated
f      highway=path | mtb:scale=3-
f      highway=path | mtb:scale=S4 | bicycle=designated
f      highway=path | mtb:scale=2-3
f      highway=path | mtb:scale=1;5
f      highway=path | mtb:scale:imba=3
wfb    highway=path | mtb:scale=hard
fb     highway=path | via_ferrata_scale=1+
-      highway=path | via_ferrata_scale=2- | foot=yes
-      highway=path | via_ferrata_scale=B/C
wfbct  incline=up
wfbct  incline=8%
wfbct  incline=-5°
wfbct  incline=1:12
wfbct  incline=60‰
fbct   incline=-12,5 %
fbct   incline=7°
fbct   incline=15
fbct   incline=1 in 5
fbct   incline=8-14%
fbct   incline=>20%
fbct   incline=down_steep
wfbct  incline=12% | wheelchair=yes
wfb    highway=path | width=0.9
wfb    highway=path | width=3'
fb     highway=path | width=60 cm
fb     highway=path | width=20"
fb     highway=path | est_width=0,5
fb     highway=path | surface=sand | foot=yes
fb     highway=steps | foot=designated
fb     highway=steps | ramp=yes | ramp:bicycle=yes
wfb    highway=steps | ramp:wheelchair=yes | incline=50%
fb     highway=steps | ramp:wheelchair=yes | wheelchair=no
fb     highway=footway | footway=crossing | kerb=raised
wfb    highway=footway | footway=sidewalk | kerb=raised
wfbc   hgv_articulated=no
wfbc   hgv=yes | hgv_articulated=destination
wfbct  hgv=no | hgv_articulated=yes
wfbc   hgv_articulated:forward=no
wfbc   hgv:conditional=no @ (hgv_articulated)
wfbc   maxlength:hgv_articulated=15
wfb    hov:lanes=designated|designated
wfbct  hov:lanes:backward=designated
wfbct  hov=designated | hov:lanes=designated|yes
"""
NODES = """
fb     barrier=kerb | kerb=raised
fb     barrier=kerb | kerb=raised | foot=yes
wfb    barrier=kerb | kerb=raised | wheelchair=yes
wfbct  barrier=kerb
wfbct  barrier=kerb | kerb=lowered
wfbct  barrier=kerb | kerb=flush
fbct   barrier=kerb | kerb=rolled
wfbct  barrier=kerb | kerb:height=3 cm
wfbct  barrier=kerb | kerb:height=2
wfbct  barrier=kerb | kerb:height=1"
fbct   barrier=kerb | kerb:height=80 mm
fbct   barrier=kerb | kerb=lowered | kerb:height=0,06
fbct   barrier=kerb | height=0.15
fbct   kerb=raised
fb     highway=crossing | kerb:left=lowered | kerb:right=raised
fb     highway=crossing | sloped_curb=no
wfbct  highway=bus_stop | kerb=raised
f      barrier=stile | foot=yes
fb     barrier=gate | width=0.6
fb     barrier=cycle_barrier | opening=0.5
wfb    barrier=bollard | maxwidth:physical=1.2
wfbc   hgv_articulated=no
"""


def who_passes(tmp_path, cases):
    """For each pair of a way's tags and its node's. The maps are drawn side by side in one file."""
    drawings = [
        Drawing(
            PICTURE,
            {"ab": "", "bmc": way, "cd": "", "befc": ""},
            {"m": node},
            corner=(50, 10 + row / 10),
        )
        for row, (way, node) in enumerate(cases)
    ]
    elements = [
        re.sub(r'( id| ref)="', rf'\g<1>="{row + 100}', line)
        for row, drawing in enumerate(drawings)
        for line in drawing.xml().splitlines()[1:-1]
    ]
    (tmp_path / "map.osm").write_text(f'<osm version="0.6">{"".join(elements)}</osm>', "utf-8")
    navcore.compile_map(
        tmp_path / "map.osm", tmp_path / "pack", profiles=PROFILES.values(), indexes=[]
    )
    router = navcore.Router(tmp_path / "pack")
    return [
        "".join(
            letter
            for letter, profile in PROFILES.items()
            if router.route(drawing.at["1"], drawing.at["2"], profile=profile).distance_m < 1000
        )
        or "-"
        for drawing in drawings
    ]


def test_ways(tmp_path):
    tags = [tags for _, tags in rows(WAYS)]
    found = who_passes(tmp_path, [(way, "") for way in tags])
    assert list(zip(found, tags, strict=True)) == rows(WAYS)


def test_nodes(tmp_path):
    tags = [tags for _, tags in rows(NODES)]
    found = who_passes(
        tmp_path, [("highway=path" if "crossing" in node else "", node) for node in tags]
    )
    assert list(zip(found, tags, strict=True)) == rows(NODES)


def test_the_kerbs_of_a_crossing_stop_only_those_who_cross(tmp_path):
    picture = "  n     o\n\na x b c d\n\n  s     t"
    ways = {"axbcd": "", "nxs": "highway=footway | footway=crossing", "nodts": "highway=footway"}
    kerb = "highway=crossing | kerb=raised"
    roads = Drawing(picture, ways, {"x": kerb, "b": kerb}).compile(tmp_path, ["wheelchair", "foot"])
    assert roads.taken("ac", profile="wheelchair") == "axbcd"
    assert roads.taken("ns", profile="wheelchair") == "nodts"
    assert roads.taken("ns", profile="foot") == "nxs"


def test_a_profile_sets_its_own_obstacles_and_may_compare_in_a_cost_factor(tmp_path):
    profile = tmp_path / "mtb.toml"
    profile.write_text('extends = "bicycle"\nobstacles = []\n[cost_factor]\n"incline>=6" = 9')
    for tags, expected in (("mtb:scale=5", "ab"), ("incline=5%", "ab"), ("incline=-6%", "acdb")):
        roads = Drawing("a   b\nc   d", {"ab": tags, "acdb": ""}).compile(tmp_path, [profile], [])
        assert roads.taken("ab") == expected
    profile.write_text('extends = "bicycle"\nobstacles = ["incline>steep"]')
    with pytest.raises(navcore.InputError, match="'incline>steep' in obstacles"):
        roads.compile(tmp_path, [profile])
