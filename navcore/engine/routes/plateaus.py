"""Via vertices for alternative routes, from the paths that the two ends' search trees share."""

from collections.abc import Iterator

from navcore.engine.copies import bytes_of
from navcore.engine.engine import Engine
from navcore.engine.plans import uses_cells
from navcore.engine.requests import Request
from navcore.engine.trips import SearchEnd, put
from navcore.runtime import registry
from navcore.runtime.layouts import AStar, Trees


def plateaus(
    engine: Engine, request: Request, origin: SearchEnd, destination: SearchEnd, horizon: int
) -> Iterator[int]:
    """The middle vertex of each path that the two search trees share, the longest first.

    `horizon` is the most that an alternative may cost.
    """
    usable = filter(request.profile.has, registry.TREE_SEARCHES)
    search = next(kind for kind in usable if uses_cells(request) or issubclass(kind, AStar))
    with engine.workspace(registry.specialised(Trees, search), request) as space:
        trees = space.state
        trees.has_begun = False
        trees.flood.horizon = horizon
        put(trees.ends.origin, origin)
        put(trees.ends.destination, destination)
        space.run()
        space.run("find_plateaus")
        numbers = memoryview(bytes_of(trees.plateaus)).cast("q")
    lengths = numbers[::2].tolist()
    for row in sorted(range(len(lengths)), key=lengths.__getitem__, reverse=True):
        node = numbers[2 * row + 1]
        if node >= 0:
            yield node
        else:  # a search over cells numbers their boundary vertices from -1 down
            yield request.profile.column("cells/gate", "vertex")[-1 - node]
