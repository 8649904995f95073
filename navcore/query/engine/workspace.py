"""The state of one query at a time: a kernel's struct, wired to the pack, with its memory."""

from typing import Any, TypeVar

from navcore.kernels.data.changes import Changes
from navcore.kernels.data.options import Options
from navcore.kernels.language.buffers import View
from navcore.kernels.language.structs import Struct
from navcore.kernels.native import loader
from navcore.kernels.native.machine import Machine
from navcore.query.engine.plans import Plan
from navcore.query.engine.profiles import Profile

S = TypeVar("S", bound=Struct)


class _Steering(Struct):
    options: Options
    changes: Changes


class Workspace(Machine[S]):
    """A link to a view leads to the profile's, and one to options or changes to the plan's."""

    def __init__(self, kind: type[S], profile: Profile) -> None:
        self.profile, self._steering, self._is_checked = profile, _Steering(), loader.is_checked()
        self.plan: Plan | None = None
        own: dict[Any, Struct] = {Options: self._steering.options, Changes: self._steering.changes}
        super().__init__(
            kind, lambda one: profile.view(one) if issubclass(one, View) else own.get(one)
        )

    def follow(self, plan: Plan, limit_bytes: int) -> None:
        self.limit_bytes = limit_bytes
        if self.plan is not plan:
            self.plan = None
            self._steering.options, self._steering.changes = plan.options, plan.changes
            self.plan = plan  # keeps alive the arrays that its changes point at
        if self._is_checked:
            for buffer in self.scratch.buffers:
                buffer.granted = 0

    def _damage(self) -> Exception:
        return self.profile.pack.damage()
