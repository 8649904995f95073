"""`Router.draw`, and the pictures of routes in notebooks."""

import itertools
import math
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from PIL import ImageColor

import navcore
from navcore.engine.engine import Engine
from navcore.maps.pictures import scenes, screens
from navcore.maps.pictures.styles import STYLES
from tests.support.drawing import Drawing

MIDDLE = 48.0, 11.008
AT_SEA = 47.9945, 11.008
IN_THE_WOOD = 48.002, 11.018


def pixel(point, centre, size, zoom, heading=0):
    """Where a point lies in a picture, by the web Mercator formulas."""
    scale = 256 * 2**zoom / 360
    east = (point[1] - centre[1]) * scale
    heights = [math.degrees(math.asinh(math.tan(math.radians(at[0])))) for at in (point, centre)]
    north = (heights[0] - heights[1]) * scale
    turn = math.radians(heading)
    right = east * math.cos(turn) - north * math.sin(turn)
    up = east * math.sin(turn) + north * math.cos(turn)
    return round(size[0] / 2 + right), round(size[1] / 2 - up)


def colour(style, name):
    return ImageColor.getrgb(STYLES[style].colours[name])


@pytest.mark.parametrize("style", ["day", "night"])
@pytest.mark.parametrize("heading", [0, 90, 215.5, -30])
def test_the_map_turns_to_the_heading(town, style, heading):
    view = MIDDLE, (640, 560), 15
    picture = town.draw(*view, heading, style=style)
    assert (picture.size, picture.mode) == ((640, 560), "RGB")
    for point, name in ((AT_SEA, "water"), (IN_THE_WOOD, "wood"), ((47.9985, 11.006), "ground")):
        assert picture.getpixel(pixel(point, *view, heading)) == colour(style, name)


def test_one_bit_has_black_roads_on_white_and_a_hatched_sea(town):
    view = MIDDLE, (400, 600), 15
    picture = town.draw(*view, style="mono")
    assert picture.mode == "1"

    def blackness(point, reach):
        x, y = pixel(point, *view)
        return 1 - np.array(picture)[y - reach : y + reach, x - reach : x + reach].mean()

    assert blackness((47.9985, 11.006), 8) == 0
    assert blackness(AT_SEA, 8) == 1 / 8
    assert blackness((48, 11.0081), 1) >= 0.75


def test_the_route_the_traveller_and_the_next_turn(tmp_path):
    drawing = Drawing("a 1 2b3 c\n\n     4\n     d", "ab bc bd", cell_m=20).compile(tmp_path)
    at = drawing.at
    view = at["1"], (320, 240), 17
    picture = drawing.router.draw(*view, heading=90, route=drawing.route("ad"))

    def seen(point):
        return picture.getpixel(pixel(point, *view, 90))

    after_the_turn = at["b"][0] - 0.0001, at["b"][1]
    assert seen(at["1"]) == colour("day", "traveller")
    assert seen(at["2"]) == seen(after_the_turn) == colour("day", "arrow")
    assert seen(at["4"]) == colour("day", "route")
    assert seen(at["d"]) == colour("day", "destination")
    assert seen(at["3"]) == colour("day", "street")
    # From far away there is no traveller, and so no next turn.
    view = at["c"], (320, 240), 17
    picture = drawing.router.draw(*view, heading=90, route=drawing.route("ad"))
    assert seen(at["2"]) == colour("day", "route")


def test_on_a_road_that_is_used_twice_the_way_back_is_not_the_way_out(tmp_path):
    drawing = Drawing("d a2 3 1  4b\n\n  c", "dab ac", cell_m=20).compile(tmp_path)
    at = drawing.at
    router = drawing.router
    route = router.route(at["c"], at["c"], via=[at["4"]])
    navigator = router.navigate(route)
    states = [navigator.update(at[mark], time=9 * step) for step, mark in enumerate("ca314413")]
    assert states[-1].bearing == pytest.approx(270, abs=1)
    view = at["3"], (320, 320), 17
    for picture, heading in (
        (router.draw(states[-1], *view[1:]), 0),
        (router.draw(*view, 270, route), 270),
    ):
        assert picture.getpixel(pixel(at["2"], *view, heading)) == colour("day", "arrow")
        assert picture.getpixel(pixel(at["4"], *view, heading)) == colour("day", "arrow")  # the via


def test_a_traveller_with_no_route_is_shown(town):
    state = town.navigate().update(IN_THE_WOOD)
    assert town.draw(state).getpixel((160, 120)) == colour("day", "traveller")


def test_swapped_coordinates_are_refused(town):
    with pytest.raises(navcore.InputError, match="centre .* swapped"):
        town.draw(MIDDLE[::-1])
    with pytest.raises(navcore.InputError, match="box .* swapped"):
        town.features((11, 47.99, 11.01, 48.01))


@pytest.mark.parametrize("zoom", [12, 14, 15.5, 17, 18.5])
@pytest.mark.parametrize("heading", [0, 130])
def test_names_are_whole_upright_and_apart(real_pack, zoom, heading):
    router = navcore.Router(real_pack("newport.osm.pbf"))
    view = scenes.View((51.586, -2.995), (480, 320), zoom, heading)
    names = scenes.scene_of(
        Engine.of(router), view, STYLES["day"], scenes.RouteMarks(), screens._length
    ).names
    boxes = []
    for name in names:
        x, y = name.spot
        reach = screens._length(name.text, name.size) / 2
        level = shapely.box(x - reach, y - name.size / 2, x + reach, y + name.size / 2)
        boxes.append(shapely.affinity.rotate(level, name.degrees))
        assert -90 <= name.degrees <= 90
    assert len(names) >= 5
    assert shapely.box(0, 0, 480, 320).covers(shapely.union_all(boxes))
    assert not any(one.intersects(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.parametrize("name", ['<script>&"</text>', "$x^2$ \\frac", "ދިވެހި 東京 👍"])
def test_a_name_stays_text(tmp_path, name):
    drawing = Drawing("a      b\n\nc      d", {"ab": f"name={name}", "ac": "", "cd": "", "db": ""})
    drawing.compile(tmp_path)
    svg = ElementTree.fromstring(drawing.route("acdb")._repr_svg_())
    assert name in [text.text for text in svg.findall(".//{*}text")]
    assert not svg.findall(".//{*}script")
    picture = np.array(drawing.router.draw(drawing.at["a"], (700, 200), 16.5))
    assert (picture[80:120].max(axis=2) < 90).sum() > 30  # its ink


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"size": (0, 10)}, "size"),
        ({"size": (5000, 10)}, "size"),
        ({"size": 320}, "size"),
        ({"size": (1, 2, 3)}, "width, height"),
        ({"zoom": 30}, "zoom"),
        ({"heading": float("inf")}, "heading"),
        ({"style": "sepia"}, "day, night, mono"),
        ({"route": [(48, 11)]}, "must be a Route"),
    ],
)
def test_a_bad_argument_is_named(town, options, words):
    with pytest.raises(navcore.InputError, match=words):
        town.draw(MIDDLE, **options)


@pytest.mark.parametrize("centre", [MIDDLE, (90, 0), (-90, 180), (0, -180)])
@pytest.mark.parametrize(("size", "zoom"), [((1, 1), 22), ((900, 30), 0)])
def test_any_view_can_be_drawn(town, centre, size, zoom):
    route = town.route(MIDDLE, IN_THE_WOOD)
    assert town.draw(centre, size, zoom, 45, route).size == size


def test_without_pillow_it_says_what_to_install(town, monkeypatch):
    monkeypatch.setitem(sys.modules, "navcore.maps.pictures.screens", None)
    with pytest.raises(navcore.InputError, match=r"navcore\[draw\]"):
        town.draw(MIDDLE)
