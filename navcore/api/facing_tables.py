"""Tables between points with bearings, for the server. `Router.table` has no words for those."""

from datetime import datetime
from typing import Any

import numpy as np

from navcore.api.cost_arguments import CostArguments
from navcore.engine.engine import Engine
from navcore.geo import Point, bearing_at
from navcore.matrix.bearings import Bearings
from navcore.matrix.costs import Costs
from navcore.matrix.tables import table


def facing_table(
    engine: Engine,
    origins: list[Point],
    destinations: list[Point],
    profile: str,
    radius_m: float,
    depart_at: datetime | None = None,
    **closures: Any,
) -> Costs:
    """The costs of the routes between checked points, of which any may be a `Facing`."""
    bearings = Bearings(list(map(bearing_at, origins)), list(map(bearing_at, destinations)))
    with engine.pack.watch:
        request = CostArguments(**closures).request(
            engine, profile, radius_m, depart_at=depart_at, origin=origins[0]
        )
        return table(engine, request, np.array(origins), np.array(destinations), bearings)
