"""All that a pack has to draw in a window: scenery, roads and places."""

from navcore.engine.engine import Engine
from navcore.maps.layers import Layers, layers_of
from navcore.maps.points import Detail, place_groups
from navcore.maps.scenery import scenery_groups
from navcore.maps.streets import street_groups
from navcore.maps.windows import Window


def layers_in(engine: Engine, window: Window, most: Detail = Detail.HOUSES) -> Layers:
    """The map in a window, in the layers of the Shortbread schema."""
    engine.road_profile(None)  # which refuses a bare graph
    return layers_of(
        scenery_groups(engine, window)
        + street_groups(engine, window)
        + place_groups(engine, window, most)
    )
