"""A window's layers as GeoJSON."""

from typing import Any

from navcore.common.threads import stop_if_abandoned
from navcore.format.scenery import LINE, POINT
from navcore.maps.cut_polygons import Corner, simple_polygons
from navcore.maps.layers import Layers
from navcore.maps.windows import Window, on_globe

_DIGITS = 7


def features(window: Window, layers: Layers) -> list[dict[str, Any]]:
    """A feature for each point, line and polygon. The window must not be turned."""
    west, north = window.to_map(0, 0)

    def positions(corners: list[Corner]) -> list[list[float]]:
        points = (on_globe(west + x / window.scale, north + y / window.scale) for x, y in corners)
        return [[round(lon, _DIGITS), round(lat, _DIGITS)] for lat, lon in points]

    def geometries(form: int, shape: list[list[int]]) -> list[dict[str, Any]]:
        parts = [list(zip(part[::2], part[1::2], strict=True)) for part in shape]
        if form == POINT:
            return [{"type": "Point", "coordinates": positions(parts[0])[0]}]
        if form == LINE:
            return [{"type": "LineString", "coordinates": positions(parts[0])}]
        # GeoJSON's rings close, and run the other way round.
        return [
            {"type": "Polygon", "coordinates": [positions([one[0], *one[::-1]]) for one in rings]}
            for rings in simple_polygons(parts)
        ]

    found = []
    for name, groups in layers.items():
        for group in groups:
            stop_if_abandoned()
            found += [
                {
                    "type": "Feature",
                    "properties": {"layer": name, **dict(group.look.properties)},
                    "geometry": geometry,
                }
                for shape in group.shapes()
                for geometry in geometries(group.form, shape)
            ]
    return found
