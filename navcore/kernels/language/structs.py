"""The types of a struct's fields. `runtime/structs.py` defines them, as Python needs them too."""

from navcore.runtime.structs import Id32, Int8, Int16, Int32, Link, Struct

__all__ = ["Id32", "Int8", "Int16", "Int32", "Link", "Struct"]
