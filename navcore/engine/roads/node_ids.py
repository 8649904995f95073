"""The OSM ids of the points of roads, in a pack that keeps them."""

from navcore.pack.read import Pack


def has_node_ids(pack: Pack) -> bool:
    return pack.has("nodes/point")


def node_ids_of(pack: Pack, directed: int) -> list[int]:
    """One for each point of its shape."""
    firsts, ids = pack.column("nodes/segment", "first"), pack.column("nodes/point", "id")
    first, stop = firsts[directed >> 1], firsts[(directed >> 1) + 1]
    if not 0 <= first < stop - 1 < min(len(ids), pack.size):
        raise pack.damage()
    return [ids[row] for row in range(first, stop)][:: -1 if directed & 1 else 1]
