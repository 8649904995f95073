"""What Python lacks on Windows: above all, files that can be renamed and deleted while open."""

import ctypes
import msvcrt
import os
import sys
from ctypes import wintypes

assert sys.platform == "win32"  # a type checker for another system stops here

_READ = 0x80000000
_WRITE = 0x40000000
_SHARE_READ_WRITE_DELETE = 7
_OPEN_EXISTING = 3
_NO_HANDLE = wintypes.HANDLE(-1).value
_LOCKED_BYTE = 1 << 42  # past any file's end, as a lock also keeps readers out

_create_file = ctypes.WinDLL("kernel32", use_last_error=True).CreateFileW
_create_file.restype = wintypes.HANDLE
_create_file.argtypes = [
    *(wintypes.LPCWSTR, wintypes.DWORD, wintypes.DWORD, wintypes.LPVOID),
    *(wintypes.DWORD, wintypes.DWORD, wintypes.HANDLE),
]


def open_shared(path: str, flags: int) -> int:
    """As `os.open`, for a file that exists."""
    access = _READ | _WRITE if flags & os.O_RDWR else _READ
    handle = _create_file(path, access, _SHARE_READ_WRITE_DELETE, None, _OPEN_EXISTING, 0, None)
    if handle == _NO_HANDLE:
        raise ctypes.WinError(ctypes.get_last_error())
    return msvcrt.open_osfhandle(handle, os.O_NOINHERIT)


def lock(descriptor: int) -> None:
    """Lock a file until it is closed. Raises BlockingIOError if another holds the lock."""
    place = os.lseek(descriptor, 0, os.SEEK_CUR)
    try:
        os.lseek(descriptor, _LOCKED_BYTE, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    except PermissionError:
        raise BlockingIOError from None
    finally:
        os.lseek(descriptor, place, os.SEEK_SET)


def memory_bytes() -> int:
    """How much memory the machine has."""
    status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX, which begins with its own size
    if not ctypes.WinDLL("kernel32", use_last_error=True).GlobalMemoryStatusEx(status):
        raise ctypes.WinError(ctypes.get_last_error())
    return int(status[1])
