"""What A* asks of a lower bound."""

from navcore.kernels.graph.ids import Vertex
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.structs import Struct
from navcore.kernels.state.paths import Seed

Seeds = Buffer[Seed]


class Bound(Struct):
    """The bound that is always zero, which makes A* Dijkstra's search; and the base of the rest.

    Each side of a search has a bound of its own. A subclass links the views of its index, keeps
    its notes on the far end in its own buffers, and overrides `aim` and `estimate`.
    """

    BALANCED = True  # the two sides' bounds add up to zero, so their keys may be added
    HAS_EPSILON = False  # it never falls more than `options.epsilon` short
    PROBES = False  # its backward side has no bound, and only looks for a cut-off destination
    KNOWS_CHANGES = False  # it is made from the query's own costs, and so needs no discount

    backward: int  # set before `aim`

    @inlined
    def aim(self, near: Seeds, far: Seeds) -> bool:
        """Prepare for estimates towards the far end. False asks for more room."""
        return True

    @inlined
    def estimate(self, vertex: Vertex, region: int) -> int:
        """A lower bound on the cost between `vertex` and the far end."""
        return 0

    @inlined
    def is_full(self) -> bool:
        """Whether the last estimate ran out of room. It is then asked for again."""
        return False

    @inlined
    def region_of(self, vertex: Vertex, inherited: int) -> int:
        """A vertex's region, for a bound that has regions. `inherited` is its parent's."""
        return 0

    @inlined
    def region_of_far_seed(self, index: int) -> int:
        """The region of one of the seeds that were given to `aim` as `far`."""
        return 0
