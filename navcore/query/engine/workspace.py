"""The state of one query at a time: a kernel's struct, wired to the pack, with its memory."""

import ctypes
from typing import Any, Generic, TypeVar

from navcore._threads import stop_if_abandoned
from navcore.kernels.data.changes import Changes
from navcore.kernels.data.options import Options
from navcore.kernels.language.buffers import OVERRUN, Items, View
from navcore.kernels.language.status import DAMAGED, FULL, OUT_OF_BOUNDS, PAUSED
from navcore.kernels.language.structs import Struct, linked
from navcore.kernels.native import loader
from navcore.kernels.native.scratch import Scratch
from navcore.query.engine.plans import Plan
from navcore.query.engine.profiles import Profile

S = TypeVar("S", bound=Struct)


class _Steering(Struct):
    options: Options
    changes: Changes


class Workspace(Generic[S]):
    """A link to a view leads to the profile's, and one to options or changes to the plan's."""

    def __init__(self, kind: type[S], profile: Profile) -> None:
        self.kind, self.state, self.profile, self._steering = kind, kind(), profile, _Steering()
        self.scratch, self.limit_bytes, self.has_grown = Scratch(self.state), 0, False
        self.plan: Plan | None = None
        self._address, self._is_checked = ctypes.addressof(self.state), loader.is_checked()
        own: dict[Any, Struct] = {Options: self._steering.options, Changes: self._steering.changes}
        for _, part in self.state.parts():
            for name, annotation in part.FIELDS.items():
                target = linked(annotation)
                if target in own:
                    part.link(name, own[target])
                elif target and issubclass(target, View):
                    part.link(name, profile.view(target))

    def follow(self, plan: Plan, limit_bytes: int) -> None:
        self.limit_bytes = limit_bytes
        if self.plan is not plan:
            self.plan = None
            self._steering.options, self._steering.changes = plan.options, plan.changes
            self.plan = plan  # keeps alive the arrays that its changes point at
        if self._is_checked:
            for buffer in self.scratch.buffers:
                buffer.granted = 0

    def run(self, entry: str = "run") -> int:
        """Call an entry, and again for as long as it only paused, or asked for memory."""
        call = loader.load(self.kind, entry)
        status = call(self._address)
        return status and self._finish(call, status)

    def _finish(self, call: loader.Entry, status: int) -> int:
        while status == FULL or status == PAUSED:
            stop_if_abandoned()
            if status == FULL:
                self._grow()
            status = call(self._address)
        if status == DAMAGED:
            raise self.profile.pack.damage()
        if status == OUT_OF_BOUNDS:
            raise self._overrun()
        return status

    def _grow(self) -> None:
        self.has_grown = True
        try:
            self.scratch.grow(self.limit_bytes)
        except BaseException:
            self.scratch.release()
            raise
        for buffer in self.scratch.buffers:
            buffer.granted = buffer.count

    def _overrun(self) -> AssertionError:
        """No NavcoreError, so that no test or fuzzer takes it for a proper refusal."""
        parts = (*self.state.parts(self.kind.__name__), *self._steering.parts())
        names = [
            name for name, part in parts if isinstance(part, Items) and part.granted == OVERRUN
        ]
        return AssertionError(
            f"a kernel reached outside {', '.join(names) or 'a table of the pack'}"
        )
