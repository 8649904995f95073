"""Read-only memory maps, parts of a file mapped end to end, and what stands in for a map."""

import ctypes
import errno
import mmap
import sys
import weakref
from collections.abc import Callable
from typing import BinaryIO, Self

MAP_FIXED = 0x10  # the same on Linux and macOS
PAGE_READONLY = 2  # Windows's
FILE_MAP_READ = 4  # Windows's
_UNMAPPED = "a part of a large table cannot be mapped"


class FileRanges:
    """Some (offset, size) ranges of a file, end to end. It is sliced as a map is, but reads."""

    def __init__(self, file: BinaryIO, ranges: list[tuple[int, int]]) -> None:
        self._file = file
        self._ranges = ranges

    def __len__(self) -> int:
        return sum(size for _, size in self._ranges)

    def part(self, start: int, size: int) -> "FileRanges":
        ranges = []
        for offset, own in self._ranges:
            first = max(0, start)
            stop = min(own, start + size)
            if first < stop:
                ranges.append((offset + first, stop - first))
            start -= own
        return FileRanges(self._file, ranges)

    def __getitem__(self, span: slice) -> bytes:
        pieces = []
        for offset, size in self.part(span.start, span.stop - span.start)._ranges:
            self._file.seek(offset)
            pieces.append(self._file.read(size))
        return b"".join(pieces)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """It has nothing to release, unlike the view of a map."""


Mapped = mmap.mmap | FileRanges


def map_file(descriptor: int, size: int) -> mmap.mmap:
    """All of a file. Raises OSError, also if that is more than the process has addresses for."""
    try:
        return mmap.mmap(descriptor, size, access=mmap.ACCESS_READ)
    except (OSError, OverflowError) as error:
        if isinstance(error, OSError) and error.errno != errno.ENOMEM:
            raise
        bits = sys.maxsize.bit_length() + 1
        raise OSError(
            f"its {size / 2**20:,.0f} MB do not fit in the address space of this {bits}-bit "
            "process; compile a smaller area, or with the preset `small`"
        ) from None


def view_of(data: Mapped, start: int, size: int) -> memoryview | FileRanges:
    """A part of a map, to be sliced inside a `with` block. Nothing is copied."""
    if isinstance(data, FileRanges):
        return data.part(start, size)
    return memoryview(data)[start : start + size]


def advise(data: Mapped, advice: str, start: int = 0, size: int | None = None) -> None:
    """Tell the system how a map, or some of it, will be read, where it takes such advice."""
    if sys.platform != "win32" and hasattr(mmap, advice) and not isinstance(data, FileRanges):
        before = start % mmap.PAGESIZE
        size = len(data) if size is None else before + size
        data.madvise(getattr(mmap, advice), start - before, size)


def address_of(data: mmap.mmap) -> int:
    """A map's address, for as long as it is open. ctypes gives only those of writable buffers."""
    view = (ctypes.c_void_p * 16)()  # a Py_buffer, which starts with the address
    ctypes.pythonapi.PyObject_GetBuffer(ctypes.py_object(data), view, 0)
    address = view[0] or 0
    ctypes.pythonapi.PyBuffer_Release(view)
    return address


if sys.platform == "win32":
    import msvcrt
    from ctypes.wintypes import DWORD, HANDLE, LPVOID

    _emptied: list[mmap.mmap] = []  # closing one would unmap whatever has taken its place

    def join_parts(descriptor: int, parts: list[tuple[int, int]]) -> mmap.mmap:
        """One map of several (offset, size) ranges of a file.

        Windows maps nothing over a map, so the first is taken away to make room.
        """
        # These calls keep the GIL, so that no other Python thread takes the room meanwhile.
        system = ctypes.PyDLL("kernel32", use_last_error=True)
        create = system.CreateFileMappingW
        view = system.MapViewOfFileEx
        unmap = system.UnmapViewOfFile
        create.restype = HANDLE
        create.argtypes = [HANDLE, LPVOID, DWORD, DWORD, DWORD, LPVOID]
        view.restype = LPVOID
        view.argtypes = [HANDLE, DWORD, DWORD, DWORD, ctypes.c_size_t, LPVOID]
        unmap.argtypes = [LPVOID]
        system.CloseHandle.argtypes = [HANDLE]
        joined = mmap.mmap(descriptor, sum(size for _, size in parts), access=mmap.ACCESS_READ)
        section = create(msvcrt.get_osfhandle(descriptor), None, PAGE_READONLY, 0, 0, None)
        start = place = address_of(joined)
        unmap(start)
        try:
            for offset, size in parts:
                if view(section, FILE_MAP_READ, *divmod(offset, 1 << 32), size, place) != place:
                    if place == start:
                        _emptied.append(joined)
                    raise OSError(_UNMAPPED)
                if place != start:  # the map itself closes only its first view
                    weakref.finalize(joined, unmap, place).atexit = False
                place += size
        finally:
            system.CloseHandle(section)
        return joined

else:

    def system_mmap() -> Callable[..., int]:
        """The C library's `mmap`, whose offset has 64 bits on any processor."""
        system = ctypes.CDLL(None, use_errno=True)
        function = system.mmap if sys.maxsize > 2**32 else system.mmap64
        function.restype = ctypes.c_void_p
        function.argtypes = [ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_int64]
        return function

    def join_parts(descriptor: int, parts: list[tuple[int, int]]) -> mmap.mmap:
        """One map of several (offset, size) ranges. All are aligned, but for the last one's end."""
        joined = mmap.mmap(-1, sum(size for _, size in parts), mmap.MAP_PRIVATE, mmap.PROT_READ)
        remap = system_mmap()
        place = address_of(joined)
        for offset, size in parts:
            flags = mmap.MAP_SHARED | MAP_FIXED
            if remap(place, size, mmap.PROT_READ, flags, descriptor, offset) != place:
                raise OSError(ctypes.get_errno(), _UNMAPPED)
            place += size
        advise(joined, "MADV_RANDOM")
        return joined
