"""A search whose answer is its labels: every vertex up to a cost."""

from typing import Any, Generic, TypeVar

from navcore.kernels.language.functions import kernel
from navcore.kernels.language.status import DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Struct
from navcore.kernels.search.astar import AStar
from navcore.kernels.search.overlay import OverlaySearch
from navcore.kernels.snap.ends import Ends
from navcore.runtime.constants import UNREACHED

S = TypeVar("S", bound=AStar[Any] | OverlaySearch)


class Flood(Struct, Generic[S]):
    """Runs the forward side of a search out to a horizon, and then the backward side."""

    horizon: int  # on keys
    search: S

    @kernel
    def begin(self, ends: Ends) -> int:
        self.search.sides.forget(UNREACHED)
        return self.search.begin(ends)

    @kernel
    def advance(self) -> int:
        """Expand every label whose key lies within the horizon."""
        search = self.search
        sides = self.search.sides
        if not search.resume():
            return FULL
        for _ in range(STEPS_PER_CALL):
            side = sides.side(sides.forward.smallest_key() == UNREACHED)
            key = side.smallest_key()
            if key == UNREACHED:
                return DONE
            index = side.take()
            if key <= self.horizon:
                side.close(index)
                sides.best = self.horizon + 1  # not the best path: that would prune the others
                if not search.expand(side, index):
                    return FULL
        return PAUSED
