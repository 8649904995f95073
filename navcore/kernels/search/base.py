"""What a trip asks of a search between two ends."""

from navcore.kernels.costs.options import QueryOptions
from navcore.kernels.graph.graph import Graph
from navcore.kernels.language.functions import kernel
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.paths import VertexPath
from navcore.kernels.state.sides import Side, Sides


class PathSearch(Struct):
    """The base of the searches between two ends.

    A subclass defines `begin`, `advance` and `collect` as kernels, each of which returns a status.
    One that calls `resume` also defines `expand`.
    """

    graph: Link[Graph]
    options: Link[QueryOptions]
    sides: Sides

    def begin(self, ends: Ends) -> int:
        """Label the seeds. After FULL it is called again."""
        raise NotImplementedError

    def advance(self) -> int:
        """Search until `sides.best` is proven. After FULL or PAUSED it goes on where it was."""
        raise NotImplementedError

    def expand(self, side: Side, index: int) -> bool:
        """Relax a label's arcs. False asks for room, and leaves the label in `side.unfinished`."""
        raise NotImplementedError

    @kernel
    def resume(self) -> bool:
        """Ask for room again, and finish the expansion that ran out of it, if one did."""
        sides = self.sides
        side = sides.side(sides.backward.unfinished >= 0)
        if not sides.resume():
            return False
        return side.unfinished < 0 or self.expand(side, side.unfinished)

    def collect(self, ends: Ends, path: VertexPath) -> int:
        """List the path through the meeting labels."""
        raise NotImplementedError
