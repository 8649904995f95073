"""Directions, progress along a route, and the output formats."""

import json
from xml.etree import ElementTree

import gpxpy
import pytest
import shapely
from google.protobuf import descriptor_pb2

from navcore.io.export import formats
from navcore.maps.pictures.styles import STYLES
from tests.support import commands
from tests.support.drawing import Drawing
from tests.support.harness import ROOT
from tools.descriptors import DESCRIPTORS, compile_schema


def said(drawing, ends, **options):
    return [step.instruction for step in drawing.route(ends, **options).steps[1:-1]]


def test_a_bend_is_no_step_and_a_new_name_is(tmp_path):
    ways = {
        "ab": "name=Elm Road",
        "bc": "name=Elm Road",
        "cd": "name=Oak Road | ref=B2",
        "ce": "highway=service",
    }
    drawing = Drawing("a   b\n\n    c e\n\n    d", ways).compile(tmp_path)
    depart, renamed, arrive = drawing.route("ad").steps
    assert (depart.type, depart.instruction, depart.location) == (
        "depart",
        "Head east on Elm Road",
        drawing.at["a"],
    )
    assert (renamed.type, renamed.name, renamed.ref, renamed.location) == (
        "new name",
        "Oak Road",
        "B2",
        drawing.at["c"],
    )
    assert [round(step.distance_m) for step in (depart, renamed, arrive)] == [300, 100, 0]


@pytest.mark.parametrize("profile", ["car", "foot"])
def test_turns_are_named_by_angle(tmp_path, profile):
    ways = {name: f"name={name[-1].upper()}" for name in ("xa", "xb", "xc", "xd", "xe")}
    drawing = Drawing("    b\n\na   x   c\n\n d  e", ways).compile(tmp_path, [profile])
    turns = [drawing.route(f"a{end}").steps[1] for end in "bde"]
    assert [(step.type, step.modifier) for step in turns] == [
        ("turn", "left"),
        ("turn", "sharp right"),
        ("turn", "right"),
    ]
    assert turns[0].instruction == "Turn left onto B"


def test_end_of_road_and_fork(tmp_path):
    """The side road at q is the junction that must be passed before the end of a road is told."""
    ways = {"aqx": "name=A", "qp": "", "bxc": "name=B", "cd": "name=D", "ce": "name=E"}
    drawing = Drawing(" pb\n\naqx\n\n  c\n\n\n d e", ways).compile(tmp_path)
    assert said(drawing, "ad") == [
        "At the end of the road, turn right onto B",
        "Keep right at the fork onto D",
    ]
    assert said(drawing, "be") == ["Keep left at the fork onto E"]


def test_roundabout_exits_are_counted(tmp_path):
    picture = "    n\n\n    b\nw  a c  e\n    d\n\n    s"
    ways = {
        "adcba": "junction=roundabout",
        "wa": "name=W",
        "sd": "oneway=yes",
        "ce": "name=E",
        "bn": "name=N",
    }
    drawing = Drawing(picture, ways).compile(tmp_path)
    assert said(drawing, "we") == [
        "At the roundabout, take the first exit onto E",  # sd only leads in
        "Leave the roundabout onto E",
    ]
    step = drawing.route("sw").steps[1]
    assert (step.type, step.exit, step.name, step.location) == (
        "roundabout",
        3,
        "W",
        drawing.at["d"],
    )


def test_ramps_merges_and_ferries(tmp_path):
    picture = (
        "a     b           c       d\n  f                   g\n  e                   h\n\n       "
        "               i\n                      j"
    )
    link = "highway=motorway_link"
    ways = {
        "abcd": "highway=motorway | ref=M1",
        "fb": link,
        "cg": f"{link} | destination=Port",
        "ef": "",
        "gh": "",
        "hi": "route=ferry | name=Skiff",
        "ij": "name=Quay",
    }
    drawing = Drawing(picture, ways).compile(tmp_path)
    assert [step.type for step in drawing.route("ej").steps] == [
        "depart",
        "on ramp",
        "merge",
        "off ramp",
        "notification",
        "notification",
        "arrive",
    ]
    assert said(drawing, "ej")[1:] == [
        "Merge left onto M1",
        "Take the exit on the right towards Port",
        "Take the ferry Skiff",
        "Leave the ferry and continue on Quay",
    ]
    assert said(drawing, "ad") == []


def test_progress_tells_two_passes_apart(tmp_path):
    drawing = Drawing("a   1   b\n    2\n        c", {"ab": "name=A", "bc": "name=B"}).compile(
        tmp_path
    )
    route = drawing.route("aca")
    out, back = route.progress(drawing.at["2"]), route.progress(drawing.at["2"], after_m=600)
    assert [out.off_route_m, out.travelled_m, out.remaining_m, out.next_step_m] == pytest.approx(
        [50, 200, 800, 200], rel=0.01
    )
    assert (out.next_step.name, back.next_step.type) == ("B", "arrive")
    assert [back.travelled_m, back.remaining_s] == pytest.approx(
        [800, route.duration_s / 5], rel=0.01
    )
    assert route.progress(drawing.at["a"], after_m=1e9).remaining_m == pytest.approx(0, abs=1e-6)


NAME = '<b>"Ölweg" & =1+1</b>\u009b2J'


@pytest.fixture
def printed(tmp_path):
    drawing = Drawing("a b\n  c", {"ab": "name=A", "bc": f"name={NAME}"}).compile(tmp_path)
    ends = ["--from", "{},{}".format(*drawing.at["a"]), "--to", "{},{}".format(*drawing.at["c"])]
    return drawing.route(
        "ac"
    ), lambda kind: commands.run("route", drawing.pack, *ends, "--format", kind).content


def test_text_json_geojson_and_gpx(printed):
    route, output = printed
    assert "Ölweg" in output("text").decode() and "\u009b" not in output("text").decode()
    data = json.loads(output("json"))
    assert (data["geometry"], data["steps"][1]["name"]) == (route.geometry.tolist(), NAME)
    feature = json.loads(output("geojson"))
    assert (
        shapely.geometry.shape(feature["geometry"])
        == shapely.geometry.shape(route)
        == shapely.LineString(route.geometry[:, ::-1])
    )
    assert feature["properties"]["steps"][1]["location"] == list(route.steps[1].location[::-1])
    gpx = gpxpy.parse(output("gpx").decode())
    assert gpx.tracks[0].length_2d() == pytest.approx(route.distance_m, rel=0.01)
    assert (
        gpx.routes[0].points[1].description == NAME.replace("\u009b", " ")
        and "OpenStreetMap" in gpx.description
    )


@pytest.mark.parametrize(("schema", "descriptor"), DESCRIPTORS.items())
def test_descriptors_follow_their_schemas(schema, descriptor, tmp_path):
    compile_schema(ROOT / schema, tmp_path / "fresh")
    fresh, committed = (
        descriptor_pb2.FileDescriptorSet.FromString(path.read_bytes())
        for path in (tmp_path / "fresh", ROOT / descriptor)
    )
    assert committed == fresh, "run python -m tools.descriptors"


def test_protobuf_holds_the_route(printed):
    route, output = printed
    message = formats.route_message().FromString(output("pb"))
    assert (message.steps[1].name, message.cost, len(message.geometry)) == (NAME, route.cost, 3)


def test_pictures(printed, town_pack, tmp_path):
    paths = ElementTree.fromstring(printed[0]._repr_svg_()).findall(".//{*}path")
    assert [path.get("stroke") for path in paths].count(STYLES["day"].colours["route"]) == 1
    assert (
        commands.run(
            "route",
            town_pack,
            "--from",
            "48,11",
            "--to",
            "48.005,11.01",
            "--plot",
            tmp_path / "r.png",
        ).returncode
        == 0
    )
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")


def test_lanes_exits_and_segments_reach_every_format(tmp_path):
    ways = {
        "ab": "highway=motorway | turn:lanes=through|slight_right | maxspeed=100",
        "bc": "highway=motorway",
        "bd": "highway=motorway_link | destination=Port",
    }
    nodes = {"b": "highway=motorway_junction | ref=7"}
    drawing = Drawing("a     b     c\n            d", ways, nodes).compile(tmp_path)
    ends = ["--from", "{},{}".format(*drawing.at["a"]), "--to", "{},{}".format(*drawing.at["d"])]

    def output(kind, *words):
        return commands.run("route", drawing.pack, *ends, "--format", kind, *words).content

    assert b"straight | [slight right]" in output("text")
    assert b"straight | [slight right]" in output("gpx")
    assert b" ft)" in output("text", "--units", "imperial")
    assert b"Ausfahrt 7" in output("text", "--language", "de")
    for own in (json.loads(output("json")), json.loads(output("geojson"))["properties"]):
        assert own["steps"][1]["lanes"][1] == {"indications": ["slight right"], "valid": True}
        assert [one["speed_limit_kmh"] for one in own["segments"]] == [100, None]
    assert all(part in output("pb") for part in (b"\n\x0cslight right\x10\x01", b"motorway_link"))
