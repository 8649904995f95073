"""The map as vector tiles in the Shortbread schema, and their TileJSON."""

import os
import re

from navcore.maps.tile_json import tile_json
from navcore.maps.vector_tiles import CONTENT_TYPE
from navcore.maps.windows import Tile
from navcore.server.messages import HttpRequest, Refusal, Reply, as_json
from navcore.server.served import Served

PREFIX = "/tiles"
_TILE = re.compile(rf"{PREFIX}/([0-9]{{1,9}})/([0-9]{{1,9}})/([0-9]{{1,9}})(?:\.mvt|\.pbf)?")


def answer(served: Served, request: HttpRequest) -> Reply:
    if request.path == f"{PREFIX}.json":
        url = f"{request.base_url}{PREFIX}/{{z}}/{{x}}/{{y}}.mvt?{served.version}"
        name = os.path.basename(served.facts["path"])
        return as_json(tile_json(served.engine, name, url, served.map.central_junctions()[0]))
    named = _TILE.fullmatch(request.path)
    if not named:
        raise Refusal("InvalidUrl", f"Ask for {PREFIX}.json, or for {PREFIX}/z/x/y.mvt", 404)
    tile = Tile(*map(int, named.groups()))
    if not tile.exists:
        raise Refusal("InvalidValue", "There is no such tile")
    is_named = request.query == served.version  # so another pack's tiles have other URLs
    lasting = {"cache-control": "max-age=86400"} if is_named else {}
    return Reply(served.router.tile(*tile), CONTENT_TYPE, 200, lasting)
