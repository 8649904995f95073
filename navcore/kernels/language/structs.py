"""Memory that Python and the kernels share.

A `Struct` is a ctypes structure whose fields are its annotations. Python fills it and owns it;
a kernel sees a pointer to it, reads and writes its fields, and calls its `@kernel` methods.
"""

import ctypes
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, TypeVar

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

Int32 = Annotated[int, ctypes.c_int32]
Int16 = Annotated[int, ctypes.c_int16]
LINK = "link"  # Annotated[SomeStruct, LINK] holds an address in place of the struct

UNREACHED = 1 << 60  # a cost; two of them still add up inside int64

# What a kernel returns.
DONE, NO_ROUTE, FULL, PAUSED, DAMAGED, NO_ORIGIN, NO_DESTINATION = range(7)


class Kernel:
    """A function that only compiled code calls. Numba is imported when it first meets one."""

    names: set[str] = set()

    def __init__(self, function: Callable[..., Any], inline: bool) -> None:
        self.function = function
        self.inline = inline
        Kernel.names.add(function.__name__)

    @property
    def _numba_type_(self) -> Any:
        from navcore.kernels.native.lowering import type_of_kernel

        return type_of_kernel(self)


def kernel(function: F) -> F:
    return Kernel(function, inline=False)  # type: ignore[return-value]


def inlined(function: F) -> F:
    """A kernel for inner loops: it is always compiled into its caller."""
    return Kernel(function, inline=True)  # type: ignore[return-value]


def c_type(annotation: Any) -> Any:
    if annotation is int:
        return ctypes.c_int64
    if annotation is float:
        return ctypes.c_double
    if hasattr(annotation, "__metadata__"):
        detail = annotation.__metadata__[0]
        return ctypes.c_void_p if detail == LINK else detail
    return getattr(annotation, "__origin__", annotation)


class _Layout(type(ctypes.Structure)):  # type: ignore[misc]
    def __init__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> None:
        super().__init__(name, bases, namespace)
        own = cls.__annotations__
        cls._fields_ = [(field, c_type(annotation)) for field, annotation in own.items()]
        cls.FIELDS = {**getattr(cls, "FIELDS", {}), **own}


if TYPE_CHECKING:  # a type checker cannot follow a metaclass whose base has no name
    _Structure = ctypes.Structure
else:
    _Structure = _Layout("_Structure", (ctypes.Structure,), {})


class Struct(_Structure):
    if TYPE_CHECKING:
        FIELDS: ClassVar[dict[str, Any]]

    def link(self, field: str, target: "Struct") -> None:
        """Point a LINK field at `target`, which the caller keeps alive."""
        setattr(self, field, ctypes.addressof(target))

    def is_sound(self) -> bool:
        """Whether the numbers that a manifest gave it keep its kernels inside the pack."""
        return True


class Buffer(Struct, Generic[T]):
    """A list in scratch memory. A kernel that runs out returns FULL, and Python grows it."""

    address: int
    capacity: int
    count: int
    wanted: int

    if TYPE_CHECKING:

        def __getitem__(self, index: int) -> T: ...
        def __setitem__(self, index: int, item: T) -> None: ...

    @inlined
    def fit(self, count: int) -> bool:
        if count > self.capacity:
            self.wanted = count
            return False
        return True

    @inlined
    def reserve(self, more: int) -> bool:
        return self.fit(self.count + more)

    @inlined
    def append(self) -> T:
        """The next item, still unset. Room for it must have been reserved."""
        self.count += 1
        return self[self.count - 1]


class Column(Struct):
    """One bit-packed column of a pack's table.

    Indexing clamps the row to `last`, so no value in a damaged file leads outside the mapping.
    """

    address: int
    last: int
    stride: int
    offset: int
    mask: int
    base: int

    if TYPE_CHECKING:

        def __getitem__(self, row: int) -> int: ...
