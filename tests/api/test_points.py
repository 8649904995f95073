"""Every argument that takes points takes the same kinds."""

import math
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import shapely

from navcore import InputError
from navcore.inputs.arguments import point, point_list, points
from tests.support.harness import ROOT, python

A, B = (48.0, 10.998), (48.0054, 11.01)
SHAPES = [shapely.Point(lon, lat) for lat, lon in (A, B)]
NAMED = pd.DataFrame({"name": ["a", "b"], "Longitude": [A[1], B[1]], "Latitude": [A[0], B[0]]})
SHAPED = pd.DataFrame({"name": ["a", "b"], "geometry": SHAPES}, index=[7, 3])


def geo(**shape):
    return SimpleNamespace(__geo_interface__=shape)


def with_crs(holder, crs):
    """As GeoPandas has it."""
    return type("Geo", (type(holder),), {"crs": crs})(holder)


ONE = {
    "list": lambda: list(A),
    "array": lambda: np.array(A),
    "iterator": lambda: iter(A),
    "shapely": lambda: SHAPES[0],
    "shapely with a height": lambda: shapely.Point(A[1], A[0], 500),
    "feature": lambda: geo(type="Feature", geometry=SHAPES[0].__geo_interface__),
    "row": lambda: NAMED.iloc[0],
    "row of two, longitude first": lambda: pd.Series({"lon": A[1], "lat": A[0]}),
    "row without names": lambda: pd.Series(A),
    "row with a geometry": lambda: SHAPED.iloc[0],
    "row from itertuples": lambda: next(NAMED.itertuples()),
    "frame of one row": lambda: NAMED[:1],
    "frame of one geometry": lambda: SHAPED[:1],
    "series of one geometry": lambda: SHAPED.geometry[:1],
}
MANY = {
    "pairs": lambda: [A, B],
    "iterator": lambda: zip(NAMED.Latitude, NAMED.Longitude, strict=True),
    "array": lambda: np.array([A, B]),
    "shapely": lambda: SHAPES,
    "object array": lambda: np.array(SHAPES),
    "multipoint": lambda: shapely.MultiPoint(SHAPES),
    "collection": lambda: shapely.GeometryCollection(SHAPES),
    "named columns": lambda: NAMED,
    "unnamed columns": lambda: pd.DataFrame([A, B]),
    "rows, longitude first": lambda: [row for _, row in NAMED.iloc[:, 1:].iterrows()],
    "geometry column": lambda: SHAPED,
    "only column": lambda: pd.DataFrame({"where": SHAPES}),
    "series of geometries": lambda: SHAPED.geometry,
    "series of pairs": lambda: pd.Series([A, B]),
    "frame in WGS 84": lambda: with_crs(SHAPED, "EPSG:4326"),
    "series in WGS 84": lambda: with_crs(SHAPED.geometry, SimpleNamespace(to_epsg=lambda: 4326)),
}


@pytest.mark.parametrize("make", ONE.values(), ids=ONE)
def test_each_kind_of_point_alone_and_among_others(make):
    assert point("it", make()) == A
    assert point_list("it", [make(), B]) == [A, B]
    assert points("it", [make(), B]).tolist() == [list(A), list(B)]


@pytest.mark.parametrize("make", MANY.values(), ids=MANY)
def test_each_kind_of_many_points(make):
    assert point_list("it", make()) == [A, B]
    assert points("it", make()).tolist() == [list(A), list(B)]


@pytest.mark.parametrize(
    "wrong",
    [
        shapely.Point(),
        shapely.LineString(SHAPES),
        shapely.MultiPoint(SHAPES),
        geo(type="Point"),
        geo(type="Point", coordinates=["11", "48"]),
        NAMED,
        NAMED[:0],
        SHAPED.geometry,
        pd.Series({"name": "a", "lat": 48.0, "height": 11.0}),
        {"lat": 48.0, "lon": 11.0},
    ],
    ids=lambda wrong: type(wrong).__name__,
)
def test_what_is_not_one_point_is_refused_by_its_place(wrong):
    with pytest.raises(InputError, match="^the origin"):
        point("the origin", wrong)
    with pytest.raises(InputError, match="^via point 2"):
        point_list("via", [A, wrong])
    with pytest.raises(InputError, match="^corner 2"):
        point_list("the area", [A, wrong], "corner {}".format)


@pytest.mark.parametrize("read", [points, point_list])
@pytest.mark.parametrize(
    "wrong",
    [
        A,
        SHAPES[0],
        "ab",
        5,
        np.array(5.0),
        {A: B},
        shapely.box(0, 0, 1, 1),
        [SHAPES[0], shapely.LineString(SHAPES)],
        [SHAPES[0], ("48", "11")],
        pd.DataFrame({"a": [1], "b": [2], "c": [3]}),
    ],
    ids=lambda wrong: type(wrong).__name__,
)
def test_what_is_not_many_points_is_refused(read, wrong):
    with pytest.raises(InputError, match="^stops"):
        read("stops", wrong)


@pytest.mark.parametrize("read", [point, points, point_list])
@pytest.mark.parametrize("holder", [SHAPED[:1], SHAPED.geometry[:1]], ids=["frame", "series"])
@pytest.mark.parametrize("crs", ["EPSG:4267", SimpleNamespace(name="WGS 84 / UTM zone 32N")])
def test_another_coordinate_system_is_refused(read, holder, crs):
    with pytest.raises(InputError, match="must be in WGS 84"):
        read("it", with_crs(holder, crs))


def test_a_missing_geometry_is_like_a_missing_number():
    found = points("it", pd.DataFrame({"geometry": [None, shapely.Point(), math.nan, SHAPES[0]]}))
    assert np.isnan(found).all(axis=1).tolist() == [True, True, True, False]


def test_the_router_takes_them(town):
    cost = town.route(A, B).cost
    assert town.route(SHAPES[0], NAMED.iloc[1]).cost == cost
    assert town.table(SHAPED, shapely.MultiPoint(SHAPES)).cost[0, 1] == pytest.approx(cost)


def test_pairs_and_geometries_need_no_numpy():
    python("""
import sys, types
from navcore.inputs.arguments import point_list
shape = types.SimpleNamespace(__geo_interface__={"type": "Point", "coordinates": (11, 48)})
assert point_list("via", [shape, [48, 11]]) == [(48, 11)] * 2 and "numpy" not in sys.modules
""")


@pytest.mark.slow
def test_a_type_checker_accepts_points_and_nothing_else(tmp_path):
    (tmp_path / "caller.py").write_text("""
import numpy as np
from navcore.inputs.arguments import PointLike, PointsLike
class Shape:
    @property
    def __geo_interface__(self) -> dict[str, object]: return {}
class Frame:
    columns: list[str]
    def __getitem__(self, key: str) -> list[float]: return []
one: list[PointLike] = [(48, 11.0), [48.0, 11.0], np.zeros(2), Shape(), Frame()]
many: list[PointsLike] = [one, iter(one), [(48, 11)], np.zeros((3, 2)), Shape(), Frame()]
text: PointLike = "48,11"  # type: ignore[assignment]
number: PointsLike = 48.0  # type: ignore[assignment]
""")
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "caller.py"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stdout
