"""Notices when the file of an open pack is written to, as by `cp` or `truncate`.

A map shows such a change at once, and reading past a file's new end kills the process. So whatever
reads a pack asks before whether the file still has its size, and afterwards whether it has changed
at all. A pack that is replaced by a rename has not changed: its file lives on without a name.
"""

import mmap
import os
import weakref
from collections.abc import Callable

from navcore.errors import PackError
from navcore.pack.blocks import Verdict

CHANGED = (
    "it was overwritten or cut short while it was open; open it again, and replace a pack only "
    "by renaming another to its name"
)

# Those of all open packs, by their ids.
WATCHES: "weakref.WeakValueDictionary[int, FileWatch]" = weakref.WeakValueDictionary()


class FileWatch:
    """The watch on one pack's file. A `with` block on it is a stretch of code that reads the pack.

    `maps` lists the maps of the file. `is_same_pack` reads them, to tell a mere `touch` or an
    identical copy from a real change.
    """

    def __init__(self, descriptor: int, verdict: Verdict) -> None:
        status = os.fstat(descriptor)
        self.size = status.st_size
        self.inode = status.st_ino
        self.verdict = verdict
        self.maps: list[mmap.mmap] = []
        self.is_same_pack: Callable[[], bool] = lambda: False
        self._status = status
        self._stamp = status.st_size, status.st_mtime_ns, status.st_ctime_ns
        self._descriptor = os.dup(descriptor)
        weakref.finalize(self, os.close, self._descriptor).atexit = False
        WATCHES[id(self)] = self

    def before(self) -> None:
        """Raise PackError unless it is safe to read. That error ends once the file is back."""
        if self.verdict.cause:
            raise self.verdict.error()
        # This takes a quarter of the time of `fstat`.
        if os.lseek(self._descriptor, 0, os.SEEK_END) != self.size:
            raise PackError(f"{self.verdict.path}: {CHANGED}")

    def after(self) -> None:
        """Raise PackError unless all that was read was the pack.

        That error lasts, as wrong values may by now have been remembered anywhere.
        """
        status = os.fstat(self._descriptor)
        if (status.st_size, status.st_mtime_ns, status.st_ctime_ns) != self._stamp:
            self._examine(status)
        if self.verdict.cause:
            raise self.verdict.error()

    def _examine(self, status: os.stat_result) -> None:
        """Accept a new status if the file still holds the same pack."""
        earlier = self._status
        # The time of change also shows a copy that kept the time of modification, or a rename.
        is_renamed = (
            status.st_mtime_ns == earlier.st_mtime_ns and status.st_nlink != earlier.st_nlink
        )
        if status.st_size != self.size or not (is_renamed or self.is_same_pack()):
            raise self.verdict.error(CHANGED)
        self._status = status
        self._stamp = status.st_size, status.st_mtime_ns, status.st_ctime_ns

    __enter__ = before

    def __exit__(self, *_: object) -> None:
        self.after()
