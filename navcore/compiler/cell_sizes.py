"""Chooses the parameters of the nested cells, which a pack of roads has whatever its indexes."""

from navcore.compiler.indexes.cells.cells import sizes_of
from navcore.compiler.indexes.common.graph import Parameters
from navcore.compiler.indexes.spec import Indexes
from navcore.errors import InputError
from navcore.pack.read import Pack

LARGEST_TILE = 1 << 16  # junctions
# With no other index, fewer boundary vertices are worth a slightly longer search.
SMALL_PACK = {"size": 128}
# Across a city, a search spends most of its time on the roads of its two ends' own cells. So one
# level above those will do, with a rough bound.
CITY_JUNCTIONS = 1 << 17
SMALL_CITY_PACK = SMALL_PACK | {"fan": 32, "trees": 3, "depth": 2}


def _sizes_in(pack: Pack) -> Parameters:
    return {"size": pack.road_facts.cell_size, "fan": pack.road_facts.cell_fan}


def check_kept_sizes(indexes: Indexes, old_pack: Pack | None) -> None:
    """Refuse other sizes than an older pack's. The tiles are its lowest cells, and are kept."""
    if old_pack is None:
        return
    kept = _sizes_in(old_pack)
    if any(indexes.get("cells", {}).get(key, value) != value for key, value in kept.items()):
        raise InputError(
            f"{old_pack.path}: its cells have size={kept['size']},fan={kept['fan']}; "
            "ask for the same, or compile without previous"
        )


def cell_parameters(indexes: Indexes, old_pack: Pack | None, junctions: int) -> Parameters:
    """What was asked of the cells, with `size`, `fan` and the map's other defaults filled in."""
    request = indexes.get("cells", {})
    if old_pack:
        request = request | _sizes_in(old_pack)
    elif list(indexes) == ["cells"]:
        request = (SMALL_CITY_PACK if junctions <= CITY_JUNCTIONS else SMALL_PACK) | request
    size, fan = sizes_of(request)
    return request | {"size": min(size, LARGEST_TILE), "fan": fan}
