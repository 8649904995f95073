"""Vector tiles, as GDAL reads them."""

import math

import numpy as np
import pyogrio
import shapely

HALF_WORLD_M = 20_037_508.34


def tile_at(point, zoom):
    down = (1 - math.asinh(math.tan(math.radians(point[0]))) / math.pi) / 2
    return int((point[1] + 180) / 360 * 2**zoom), int(down * 2**zoom), zoom


def _saved(content, folder, tile):
    path = folder / "{2}-{0}-{1}.pbf".format(*tile)  # which tells GDAL where it lies
    path.write_bytes(content)
    return path


def layer_names(content, folder, tile):
    return pyogrio.list_layers(_saved(content, folder, tile))[:, 0].tolist() if content else []


def features(content, folder, tile, layer):
    """Each one's properties, with its `shape` in Mercator metres and its `points` as (lat, lon)."""
    facts, _, shapes, columns = pyogrio.raw.read(
        _saved(content, folder, tile), layer=layer, CLIP="NO"
    )
    found = []
    for shape, *values in zip(shapely.from_wkb(shapes), *columns, strict=True):
        x, y = shapely.get_coordinates(shape).T / HALF_WORLD_M
        points = np.stack([np.degrees(np.arctan(np.sinh(np.pi * y))), 180 * x], axis=1)
        found.append(dict(zip(facts["fields"], values, strict=True), points=points, shape=shape))
    return found


def field_types(content, folder, tile, layer):
    """The Python type of each field of a layer."""
    facts = pyogrio.read_info(_saved(content, folder, tile), layer=layer)
    types = {"b": bool, "i": int, "f": float, "O": str}
    pairs = zip(facts["fields"], facts["dtypes"], strict=True)
    return {name: types[np.dtype(kind).kind] for name, kind in pairs if name != "mvt_id"}
