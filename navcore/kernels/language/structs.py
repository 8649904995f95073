"""Memory that Python and the kernels share.

A `Struct` is a ctypes structure whose fields are its annotations. Python fills it and owns it;
a kernel sees a pointer to it, reads and writes its fields, and calls its methods.
"""

import ctypes
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, TypeVar, cast

T = TypeVar("T")

Int8 = Annotated[int, ctypes.c_int8]
Int16 = Annotated[int, ctypes.c_int16]
Int32 = Annotated[int, ctypes.c_int32]
Link = Annotated[T, ctypes.c_void_p]  # the address of a struct that lies elsewhere

STRUCTS: dict[str, Any] = {}  # by KEY


def c_type(annotation: Any) -> Any:
    if annotation is int:
        return ctypes.c_int64
    if annotation is float:
        return ctypes.c_double
    return annotation.__metadata__[0] if hasattr(annotation, "__metadata__") else annotation


def linked(annotation: Any) -> Any:
    """The struct that a link leads to; None for any other field."""
    return annotation.__origin__ if c_type(annotation) is ctypes.c_void_p else None


class _Open:
    """A generic struct whose argument is still a type variable."""

    def __init__(self, template: Any, argument: Any) -> None:
        self.template, self.argument = template, argument

    def __repr__(self) -> str:
        return f"{self.template.KEY}[{self.argument}]"

    def __mro_entries__(self, bases: object) -> tuple[type]:
        return (self.template,)


def _is_open(annotation: Any) -> bool:
    return isinstance(linked(annotation) or annotation, TypeVar | _Open)


def closed(annotation: Any, argument: Any) -> Any:
    """An annotation with `argument` in place of its type variable."""
    if linked(annotation):
        return Annotated[closed(linked(annotation), argument), ctypes.c_void_p]
    if isinstance(annotation, _Open):
        return annotation.template[closed(annotation.argument, argument)]
    return argument if isinstance(annotation, TypeVar) else annotation


class _Layout(type(ctypes.Structure)):  # type: ignore[misc]
    def __init__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> None:
        super().__init__(name, bases, namespace)
        declared = cls.__annotations__.items()
        own = {field: kind for field, kind in declared if not _is_open(kind)}
        cls._fields_ = [(field, c_type(kind)) for field, kind in own.items()]
        cls.FIELDS = {**getattr(cls, "FIELDS", {}), **own}
        # These are laid out last, once the argument is known.
        cls.OPEN_FIELDS = getattr(cls, "OPEN_FIELDS", {}) | {
            field: kind for field, kind in declared if _is_open(kind)
        }
        cls.KEY = namespace.get("KEY", f"{cls.__module__}.{name}")
        STRUCTS.setdefault(cls.KEY, cls)


if TYPE_CHECKING:  # a type checker cannot follow a metaclass whose base has no name
    _Structure = ctypes.Structure
else:
    _Structure = _Layout("_Structure", (ctypes.Structure,), {})


class Struct(_Structure):
    """A subclass may be generic in one type. `Name[Argument]` is then a struct of its own."""

    ARGUMENT = cast(Any, None)
    ARGUMENT_BYTES = 0
    if TYPE_CHECKING:
        FIELDS: ClassVar[dict[str, Any]]
        OPEN_FIELDS: ClassVar[dict[str, Any]]
        KEY: ClassVar[str]

    def __class_getitem__(cls, argument: Any) -> Any:
        if argument is Any:  # only in annotations
            return cls
        if _is_open(argument):
            return _Open(cls, argument)
        stored = c_type(argument)
        key = f"{cls.KEY}[{getattr(stored, 'KEY', stored.__name__)}]"
        if key not in STRUCTS:
            fields = {name: closed(kind, argument) for name, kind in cls.OPEN_FIELDS.items()}
            namespace = {"__annotations__": fields, "ARGUMENT": argument, "KEY": key}
            namespace["ARGUMENT_BYTES"] = ctypes.sizeof(stored)
            _Layout(f"{cls.__name__}[{stored.__name__}]", (cls,), namespace)
        return STRUCTS[key]

    def link(self, field: str, target: "Struct") -> None:
        """Point a link at `target`, which the caller keeps alive."""
        setattr(self, field, ctypes.addressof(target))

    def parts(self, path: str = "") -> Iterator[tuple[str, "Struct"]]:
        """This struct and all that lie inside it, each with the fields that lead to it."""
        yield path, self
        for name, kind in self.FIELDS.items():
            if issubclass(c_type(kind), Struct):
                yield from getattr(self, name).parts(f"{path}.{name}")


def reachable(kind: Any) -> list[Any]:
    """A struct's class, and that of every struct which a kernel can reach from it."""
    found = [kind]
    for struct in found:
        for annotation in (*struct.FIELDS.values(), struct.ARGUMENT):
            inner = linked(annotation) or annotation
            if isinstance(inner, _Layout) and inner not in found:
                found.append(inner)
    return found
