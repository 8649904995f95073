"""What a trip asks of a search between two ends."""

from navcore.kernels.costs.options import QueryOptions
from navcore.kernels.graph.graph import Graph
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.paths import VertexPath
from navcore.kernels.state.sides import Sides


class PathSearch(Struct):
    """A subclass defines the three methods as kernels. Each returns a status."""

    graph: Link[Graph]
    options: Link[QueryOptions]
    sides: Sides

    def begin(self, ends: Ends) -> int:
        """Label the seeds. After FULL it is called again."""
        raise NotImplementedError

    def advance(self) -> int:
        """Search until `sides.best` is proven. After FULL or PAUSED it goes on where it was."""
        raise NotImplementedError

    def collect(self, ends: Ends, path: VertexPath) -> int:
        """List the path through the meeting labels."""
        raise NotImplementedError
