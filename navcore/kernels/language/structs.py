"""The types of a struct's fields. `runtime/structs.py` defines them, as Python needs them too."""

from navcore.runtime.structs import Int8, Int16, Int32, Link, Struct

__all__ = ["Int8", "Int16", "Int32", "Link", "Struct"]
