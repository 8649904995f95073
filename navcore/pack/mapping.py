"""Addresses of read-only memory maps, and parts of a file mapped end to end."""

import ctypes
import mmap

MAP_FIXED = 0x10  # the same on Linux and macOS


def address_of(data: mmap.mmap) -> int:
    """Valid for as long as `data` is open. ctypes itself gives only writable buffers' addresses."""
    view = (ctypes.c_void_p * 16)()  # a Py_buffer, which starts with the address
    ctypes.pythonapi.PyObject_GetBuffer(ctypes.py_object(data), view, 0)
    address = view[0] or 0
    ctypes.pythonapi.PyBuffer_Release(view)
    return address


def join_parts(descriptor: int, parts: list[tuple[int, int]]) -> mmap.mmap:
    """One map of several (offset, size) ranges. Offsets, and all but the last size, are aligned."""
    joined = mmap.mmap(-1, sum(size for _, size in parts), mmap.MAP_PRIVATE, mmap.PROT_READ)
    remap = ctypes.CDLL(None, use_errno=True).mmap
    remap.restype = ctypes.c_void_p
    remap.argtypes = [ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_int64]
    place = address_of(joined)
    for offset, size in parts:
        flags = mmap.MAP_SHARED | MAP_FIXED
        if remap(place, size, mmap.PROT_READ, flags, descriptor, offset) != place:
            raise OSError(ctypes.get_errno(), "a part of a large table cannot be mapped")
        place += size
    return joined
