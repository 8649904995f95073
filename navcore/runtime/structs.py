"""Structs: the memory that Python and the kernels share.

A `Struct` is a ctypes structure whose fields are its annotations. Python fills it and owns it.
A kernel gets a pointer to it, reads and writes its fields, and calls its methods. Kernel source
and the generated `layouts` both declare their structs with these classes, so the same annotations
give both the same offsets. No field's size depends on the machine.
"""

import ctypes
import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, NewType, TypeVar, cast

T = TypeVar("T")

ADDRESS = ctypes.c_uint64  # how a link is stored, even where pointers have 32 bits

Int8 = Annotated[int, ctypes.c_int8]
Int16 = Annotated[int, ctypes.c_int16]
Int32 = Annotated[int, ctypes.c_int32]
Wide = Annotated[int, ctypes.c_int64]  # in a view, a number that is no count and no offset
Id32 = Annotated[T, ctypes.c_int32]  # an id in 32 bits, such as `Id32[Junction]`
Link = Annotated[T, ADDRESS]  # the address of a struct that lies elsewhere

_NUMBERS: dict[type, type] = {int: ctypes.c_int64, float: ctypes.c_double}

OVERRUN = -1  # what the checked build leaves in `granted` when an index lies outside

STRUCTS: dict[str, Any] = {}  # every struct's class, by its KEY


# Every start runs these three thousands of times, mostly on plain classes, which return first.


def plain(annotation: Any) -> Any:
    """An annotation with `int` in place of an id's type, which only a type checker tells apart."""
    if isinstance(annotation, type):
        return annotation
    if isinstance(annotation, NewType):
        return plain(annotation.__supertype__)
    if isinstance(getattr(annotation, "__origin__", None), NewType):
        return Annotated[plain(annotation.__origin__), annotation.__metadata__[0]]
    return annotation


def c_type(annotation: Any) -> Any:
    """The ctypes type in which a field is stored."""
    if isinstance(annotation, type):
        return _NUMBERS.get(annotation, annotation)
    if isinstance(annotation, NewType):
        return c_type(annotation.__supertype__)
    return getattr(annotation, "__metadata__", (annotation,))[0]


def linked(annotation: Any) -> Any:
    """The struct that a link leads to; None for any other field."""
    if isinstance(annotation, type) or c_type(annotation) is not ADDRESS:
        return None
    return annotation.__origin__


class OpenStruct:
    """A generic struct whose argument is still a type variable, such as `Buffer[T]`."""

    def __init__(self, template: Any, argument: Any) -> None:
        self.template = template
        self.argument = argument

    def __repr__(self) -> str:
        return f"{self.template.KEY}[{self.argument}]"

    def __mro_entries__(self, bases: object) -> tuple[type]:
        return (self.template,)


def _is_open(annotation: Any) -> bool:
    if isinstance(annotation, type):
        return False
    return isinstance(linked(annotation) or annotation, (TypeVar, OpenStruct))


def closed(annotation: Any, argument: Any) -> Any:
    """An annotation with `argument` in place of its type variable."""
    if linked(annotation):
        return Annotated[closed(linked(annotation), argument), ADDRESS]
    if isinstance(annotation, OpenStruct):
        return annotation.template[closed(annotation.argument, argument)]
    return argument if isinstance(annotation, TypeVar) else annotation


class _Layout(type(ctypes.Structure)):  # type: ignore[misc]
    """The metaclass that lays a struct out from its annotations."""

    def __init__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> None:
        super().__init__(name, bases, namespace)
        fields = {}
        open_fields = {}  # these are laid out last, once the argument is known
        for field, annotation in cls.__annotations__.items():
            if _is_open(annotation):
                open_fields[field] = annotation
            else:
                fields[field] = plain(annotation)
        cls._fields_ = [(field, c_type(annotation)) for field, annotation in fields.items()]
        cls.FIELDS = getattr(cls, "FIELDS", {}) | fields
        cls.OPEN_FIELDS = getattr(cls, "OPEN_FIELDS", {}) | open_fields
        cls.KEY = namespace.get("KEY", f"{cls.__module__}.{name}")
        STRUCTS.setdefault(cls.KEY, cls)


if TYPE_CHECKING:  # a type checker cannot follow a metaclass whose base has no name
    _Structure = ctypes.Structure
else:
    _Structure = _Layout("_Structure", (ctypes.Structure,), {})


class Struct(_Structure):
    """The base of all structs.

    A subclass may be generic in one type. `Name[Argument]` is then a struct of its own.
    """

    ARGUMENT = cast(Any, None)
    ARGUMENT_BYTES = 0
    ENTRIES = tuple[str, ...]()  # in `layouts`: the methods that the library holds for it
    if TYPE_CHECKING:
        FIELDS: ClassVar[dict[str, Any]]  # the annotation of each field, inherited ones first
        OPEN_FIELDS: ClassVar[dict[str, Any]]  # the fields that depend on the argument
        KEY: ClassVar[str]  # the class's full name

    def __class_getitem__(cls, argument: Any) -> Any:
        if argument is Any:  # only in annotations
            return cls
        if _is_open(argument):
            return OpenStruct(cls, argument)
        argument = plain(argument)  # `Buffer[Vertex]` and `Buffer[int]` are one struct
        stored = c_type(argument)
        key = f"{cls.KEY}[{getattr(stored, 'KEY', stored.__name__)}]"
        if key not in STRUCTS:
            fields = {name: closed(kind, argument) for name, kind in cls.OPEN_FIELDS.items()}
            namespace = {
                "__annotations__": fields,
                "ARGUMENT": argument,
                "ARGUMENT_BYTES": ctypes.sizeof(stored),
                "KEY": key,
            }
            _Layout(f"{cls.__name__}[{stored.__name__}]", (cls,), namespace)
        return STRUCTS[key]

    def link(self, field: str, target: "Struct") -> None:
        """Point a link at `target`, which the caller keeps alive."""
        setattr(self, field, ctypes.addressof(target))

    def parts(self, path: str = "") -> Iterator[tuple[str, "Struct"]]:
        """This struct and all that lie inside it, each with the fields that lead to it."""
        yield path, self
        for name in _inner_fields(type(self)):
            yield from getattr(self, name).parts(f"{path}.{name}")


@functools.cache
def _inner_fields(kind: Any) -> list[str]:
    """The fields of a struct's class that are structs themselves."""
    return [name for name, held in kind.FIELDS.items() if issubclass(c_type(held), Struct)]


@functools.cache
def links_of(kind: Any) -> dict[str, Any]:
    """The class that each link of a struct's class leads to, by the link's field."""
    return {name: linked(held) for name, held in kind.FIELDS.items() if linked(held)}


def specialised(generic: Any, argument: Any) -> Any:
    """`generic[argument]`, where a type checker cannot know the argument."""
    return generic[argument]


@functools.cache
def _structs_in(kind: Any) -> list[Any]:
    """The classes of the structs that a struct holds, links to, or has as its argument."""
    held = (
        linked(annotation) or annotation for annotation in (*kind.FIELDS.values(), kind.ARGUMENT)
    )
    return [inner for inner in held if isinstance(inner, _Layout)]


def reachable(kind: Any) -> list[Any]:
    """A struct's class, and that of every struct which a kernel can reach from it."""
    structs = [kind]
    seen = {kind}
    for struct in structs:
        for inner in _structs_in(struct):
            if inner not in seen:
                seen.add(inner)
                structs.append(inner)
    return structs


class Items(Struct, Generic[T]):
    """An array that a kernel can index: the base of `Borrowed` and `Buffer`."""

    address: int
    count: int
    granted: int  # in the checked build, an index must lie below this

    if TYPE_CHECKING:

        def __getitem__(self, index: int) -> T: ...
        def __setitem__(self, index: int, item: T) -> None: ...


class Borrowed(Items[T]):
    """An array that belongs to the caller, who sets it with `runner.lend`."""


class Buffer(Items[T]):
    """A list in scratch memory. A kernel that runs out returns FULL, and Python grows it.

    Only the first `count` items outlast that, and room beyond them must be asked for again.
    """

    capacity: int
    wanted: int  # the capacity that the kernel last found missing


class Column(Struct):
    """One bit-packed column of a pack's table.

    Indexing clamps the row to `last`, so no value in a damaged file leads outside the mapping.
    """

    address: int
    last: int  # the number of the last row
    stride: int  # the bits from one row to the next
    offset: int  # the column's first bit in a row
    mask: int
    base: int  # added to every stored value
    # The address of a byte for each block of the table, or 0 if none needs marking. In the paged
    # library it is that of a list of pages, and `address` is then a place in those.
    states: int

    if TYPE_CHECKING:

        def __getitem__(self, row: int) -> int: ...


class View(Struct):
    """A read-only part of a pack, which `binding.bind` fills in by name.

    A field `table_column` is that column of that table, and a number is the manifest's.
    """

    INDEX = ""  # the index that it reads, if any
    FORM = ""  # "listed" or "implied": it stays empty in a pack of the other form
    IS_NAMED = False  # its tables and numbers lie under the name of the field that holds it
