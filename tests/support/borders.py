"""Boundaries for drawn maps."""

from itertools import count

from tests.support.drawing import relation

_ids = count(500_000)


def boundary(corners, text, closed=True, role="outer"):
    """The XML of a boundary along some (lat, lon) corners. `text` has its further tags."""
    nodes = [next(_ids) for _ in corners]
    way = next(_ids)
    xml = [
        f'<node id="{node}" lat="{lat}" lon="{lon}"/>'
        for node, (lat, lon) in zip(nodes, corners, strict=True)
    ]
    refs = "".join(f'<nd ref="{node}"/>' for node in (nodes + nodes[:1] if closed else nodes))
    members = [("way", way, role)] if closed else [("way", way, role), ("way", 9, role)]
    tags = f"type=boundary | boundary=administrative | {text}"
    return "".join([*xml, f'<way id="{way}">{refs}</way>', relation(next(_ids), members, tags)])


def country(code, west, east, zone="", south=49.9, north=50.1):
    """A country that is a box round the place where drawn maps lie."""
    corners = [(south, west), (south, east), (north, east), (north, west)]
    level = "admin_level=4 | ISO3166-2" if "-" in code else "admin_level=2 | ISO3166-1"
    return boundary(corners, f"{level}={code}" + (f" | timezone={zone}" if zone else ""))


def two_countries(drawing, lon, west=("PT", "Europe/Lisbon"), east=("ES", "Europe/Madrid")):
    """The drawing, with a border along a meridian."""
    drawing.more += country(west[0], 9.9, lon, *west[1:]) + country(east[0], lon, 10.1, *east[1:])
    return drawing
