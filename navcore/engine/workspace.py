"""A workspace: a kernel's struct, wired to the pack, with the memory of one query at a time."""

from typing import Any, TypeVar

from navcore.engine.plans import Plan
from navcore.engine.profiles import CompiledProfile
from navcore.runtime import loader
from navcore.runtime.layouts import Changes, Graph, QueryOptions
from navcore.runtime.runner import PackRunner
from navcore.runtime.structs import Struct, View

S = TypeVar("S", bound=Struct)


class _Steering(Struct):
    """A workspace's copies of a plan's structs, at addresses that never change."""

    options: QueryOptions
    changes: Changes
    graph: Graph


class Workspace(PackRunner[S]):
    """A kernel's struct for one profile, which `Engine` lends to one query after another.

    Its links to the graph, the options or the changes lead to those of the plan that it follows.
    Its links to other views lead to the profile's.
    """

    def __init__(self, kind: type[S], profile: CompiledProfile) -> None:
        self.profile = profile
        self.plan: Plan | None = None
        self._steering = _Steering()
        self._is_checked = loader.is_checked()
        steered = {kind: getattr(self._steering, name) for name, kind in _Steering.FIELDS.items()}

        def target_of(linked: Any) -> Any:
            if linked in steered:
                return steered[linked]
            return profile.view(linked) if issubclass(linked, View) else None

        super().__init__(kind, target_of, profile.pack)

    def follow(self, plan: Plan, limit_bytes: int) -> None:
        """Make ready for a query under a plan."""
        self.limit_bytes = limit_bytes
        if self.plan is not plan:
            self.plan = None  # so that an interrupted copy is never taken for a whole one
            self._steering.options = plan.options
            self._steering.changes = plan.changes
            self._steering.graph = plan.graph
            self.plan = plan  # keeps alive the arrays that its changes point at
        if self._is_checked:
            for buffer in self.scratch.buffers:
                buffer.granted = 0
