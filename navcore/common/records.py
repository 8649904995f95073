"""Makes many instances of a frozen dataclass quickly."""

import dataclasses
from typing import Any, TypeVar, cast

T = TypeVar("T")


def quick_constructor(frozen: type[T]) -> type[T]:
    """A stand-in for calling a frozen dataclass, which must be given every field.

    A frozen class's own constructor sets each field through a call, and so takes four times as
    long. This one fills an ordinary object, and then gives it the frozen class.
    """

    def freeze(record: Any) -> None:
        record.__class__ = frozen

    names = [field.name for field in dataclasses.fields(cast(Any, frozen))]
    members = {"__post_init__": freeze}
    return dataclasses.make_dataclass(
        frozen.__name__, names, namespace=members, eq=False, repr=False
    )
