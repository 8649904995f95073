"""What a pack's map shows, as shapely's shapes, and the tags that make drawn ways scenery."""

import shapely
from shapely.geometry import shape

COAST = "highway= | natural=coastline"
LAKE = "highway= | natural=water"
UNTAGGED = "highway="


def around(point, degrees=0.02):
    return point[0] - degrees, point[1] - degrees, point[0] + degrees, point[1] + degrees


def shown(router, box, layer, zoom=15):
    """Each feature of a layer: its properties, with its `shape` in longitudes and latitudes."""
    return [
        feature["properties"] | {"shape": shape(feature["geometry"])}
        for feature in router.features(box, zoom)["features"]
        if feature["properties"]["layer"] == layer
    ]


def covered(router, box, layer, zoom=15):
    """All that a layer's areas cover."""
    shapes = [one["shape"] for one in shown(router, box, layer, zoom)]
    return shapely.union_all(shapely.make_valid(shapes))


def lies_in(router, point, layer, zoom=15):
    return covered(router, around(point), layer, zoom).contains(shapely.Point(point[::-1]))


def marks_in(drawing, layer, zoom=15):
    """The digits of a drawing that lie in one of a layer's areas."""
    digits = sorted(mark for mark in drawing.at if mark.isdigit())
    return "".join(one for one in digits if lies_in(drawing.router, drawing.at[one], layer, zoom))
