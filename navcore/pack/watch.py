"""Notices when the file of an open pack is written to, as by `cp` or `truncate`.

A map shows such a change at once, and reading past a file's new end kills the process. So whatever
reads a pack asks before whether the file still has its size, and afterwards whether it has changed
at all. A pack that is replaced by a rename has not changed: its file lives on without a name.
"""

import ctypes
import mmap
import os
import sys
import weakref
from collections.abc import Callable

from navcore.errors import PackError
from navcore.pack.blocks import Verdict

CHANGED = (
    "it was overwritten or cut short while it was open; open it again, and replace a pack only "
    "by renaming another to its name"
)

_STATUS_BYTES = 256  # more than any system's `struct stat`
# `os.fstat` spends more on building its result than on the system call. So where the C library
# has the function, its bytes are compared as they are, and only a difference is looked into.
_raw_fstat = None if sys.platform == "win32" else getattr(ctypes.PyDLL(None), "fstat", None)

# Those of all open packs, by their ids.
WATCHES: "weakref.WeakValueDictionary[int, FileWatch]" = weakref.WeakValueDictionary()


class FileWatch:
    """The watch on one pack's file. A `with` block on it is a stretch of code that reads the pack.

    `maps` lists the maps of the file. `is_same_pack` reads them, to tell a mere `touch` or an
    identical copy from a real change.
    """

    _descriptor = -1

    def __init__(self, descriptor: int, verdict: Verdict) -> None:
        status = os.fstat(descriptor)
        self.size = status.st_size
        self.inode = status.st_ino
        self.verdict = verdict
        self.maps: list[mmap.mmap] = []
        self.is_same_pack: Callable[[], bool] = lambda: False
        self._status = status
        self._raw_status = bytearray(_STATUS_BYTES)
        self._raw_target = ctypes.byref(ctypes.c_char.from_buffer(self._raw_status))
        self._accepted = b""  # the last raw status that was looked into
        self._descriptor = os.dup(descriptor)
        WATCHES[id(self)] = self

    def __del__(self, close: Callable[[int], None] = os.close) -> None:
        if self._descriptor >= 0:
            close(self._descriptor)

    def before(self) -> None:
        """Raise PackError unless it is safe to read. That error ends once the file is back."""
        if self.verdict.cause:
            raise self.verdict.error()
        # The size is all that safety needs, and this is the quickest way to learn it.
        if os.lseek(self._descriptor, 0, os.SEEK_END) != self.size:
            raise PackError(f"{self.verdict.path}: {CHANGED}")

    def after(self) -> None:
        """Raise PackError unless all that was read was the pack.

        That error lasts, as wrong values may by now have been remembered anywhere.
        """
        if (
            _raw_fstat is None
            or _raw_fstat(self._descriptor, self._raw_target)
            or self._raw_status != self._accepted
        ):
            self._examine()
        if self.verdict.cause:
            raise self.verdict.error()

    def _examine(self) -> None:
        """Accept the file's status if it still holds the same pack."""
        raw_status = bytes(self._raw_status)
        earlier = self._status
        status = os.fstat(self._descriptor)
        # `st_ctime` also shows a copy that kept the time of modification; but so it does a rename.
        is_untouched = status.st_mtime_ns == earlier.st_mtime_ns and (
            status.st_ctime_ns == earlier.st_ctime_ns or status.st_nlink != earlier.st_nlink
        )
        if status.st_size != self.size or not (is_untouched or self.is_same_pack()):
            raise self.verdict.error(CHANGED)
        self._status = status
        self._accepted = raw_status

    __enter__ = before

    def __exit__(self, *_: object) -> None:
        self.after()
