"""The TileJSON that describes a pack's vector tiles."""

from typing import Any

from navcore.engine.engine import Engine
from navcore.format.scenery import KINDS, MOST_LATITUDE, TOP_ZOOM
from navcore.geo import Point

_NAMES = "name name_en name_de"
# The layers of roads and places, with the zooms from which they are there.
_OWN_ZOOMS = {
    "streets": 5,
    "street_labels": 10,
    "ferries": 10,
    "water_lines_labels": 12,
    "place_labels": 6,
    "public_transport": 13,
    "pois": 14,
    "addresses": 14,
}
# The fields of each layer that has more than a kind.
_FIELDS = {
    "ocean": "",
    "buildings": "",
    "water_polygons": "kind way_area",
    "water_polygons_labels": "kind name way_area",
    "water_lines": "kind tunnel bridge",
    "boundaries": "admin_level maritime disputed",
    "streets": "kind link rail tunnel bridge oneway oneway_reverse tracktype surface service",
    "street_labels": f"kind ref ref_rows ref_cols {_NAMES}",
    "place_labels": "kind name population",
    "pois": "amenity leisure tourism shop historic name housenumber",
    "addresses": "housename housenumber",
    **dict.fromkeys(("water_lines_labels", "ferries", "public_transport"), "kind name"),
}
_TYPES = {
    **dict.fromkeys("way_area admin_level ref_rows ref_cols population".split(), "Number"),
    **dict.fromkeys(
        "tunnel bridge maritime disputed link rail oneway oneway_reverse".split(), "Boolean"
    ),
}


def tile_json(engine: Engine, name: str, url: str, centre: Point) -> dict[str, Any]:
    """TileJSON 3.0, for tiles at a URL with {z}, {x} and {y}."""
    zooms = {
        kind.layer: kind.zoom for kind in sorted(KINDS, key=lambda kind: -kind.zoom)
    } | _OWN_ZOOMS
    south, west, north, east = engine.pack.manifest.bounding_box or (-90, -180, 90, 180)
    return {
        "tilejson": "3.0.0",
        "name": name,
        "attribution": engine.pack.manifest.attribution or "",
        "tiles": [url],
        "minzoom": 0,
        "maxzoom": TOP_ZOOM,
        # The sea reaches beyond the roads, and clients ask for no tile outside these.
        "bounds": [
            max(-180, west - 1) if west <= east else -180,
            max(-MOST_LATITUDE, south - 1),
            min(180, east + 1) if west <= east else 180,
            min(MOST_LATITUDE, north + 1),
        ],
        "center": [*centre[::-1], 12],
        "vector_layers": [
            {
                "id": layer,
                "fields": {
                    field: _TYPES.get(field, "String")
                    for field in _FIELDS.get(layer, "kind").split()
                },
                "minzoom": zoom,
                "maxzoom": TOP_ZOOM,
            }
            for layer, zoom in sorted(zooms.items())
        ],
    }
