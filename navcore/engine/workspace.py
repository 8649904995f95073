"""The state of one query at a time: a kernel's struct, wired to the pack, with its memory."""

from typing import TypeVar

from navcore.engine.plans import Plan
from navcore.engine.profiles import Profile
from navcore.kernels.costs.changes import Changes
from navcore.kernels.costs.options import QueryOptions
from navcore.kernels.graph.graph import Graph
from navcore.kernels.language.buffers import View
from navcore.kernels.language.structs import Struct
from navcore.runtime import loader
from navcore.runtime.runner import KernelRunner

S = TypeVar("S", bound=Struct)


class _Steering(Struct):
    options: QueryOptions
    changes: Changes
    graph: Graph


class Workspace(KernelRunner[S]):
    """Links to the graph, options or changes lead to the plan's, and others to the profile's."""

    def __init__(self, kind: type[S], profile: Profile) -> None:
        self.profile, self._steering, self._is_checked = profile, _Steering(), loader.is_checked()
        self.plan: Plan | None = None
        own = {kind: getattr(self._steering, name) for name, kind in _Steering.FIELDS.items()}
        super().__init__(
            kind, lambda one: own.get(one) or (profile.view(one) if issubclass(one, View) else None)
        )

    def follow(self, plan: Plan, limit_bytes: int) -> None:
        self.limit_bytes = limit_bytes
        if self.plan is not plan:
            self.plan = None
            self._steering.options, self._steering.changes = plan.options, plan.changes
            self._steering.graph = plan.graph
            self.plan = plan  # keeps alive the arrays that its changes point at
        if self._is_checked:
            for buffer in self.scratch.buffers:
                buffer.granted = 0

    def _damage(self) -> Exception:
        return self.profile.pack.damage()
