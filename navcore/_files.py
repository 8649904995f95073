"""Replaces a file only by a whole new one, which keeps the old one's permissions."""

import contextlib
import os
import re
import sys
import time
from collections.abc import Iterator
from typing import BinaryIO

_PARTIAL = re.compile(r"\.navcore-[0-9a-f]{16}\.partial")
_ACCESS_LIST = "system.posix_acl_access"
_unfinished: set[str] = set()


def _claim(descriptor: int) -> bool:
    """Lock a temporary file. The lock dies with its process, which tells litter from live work."""
    if sys.platform == "win32":
        return True  # an open file cannot be deleted there
    import fcntl

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        pass  # this file system has no locks
    return True


def remove_litter(beside: str | os.PathLike[str]) -> None:
    """Delete the temporary files that killed processes left in a file's folder."""
    folder = os.path.dirname(os.path.realpath(beside))
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if _PARTIAL.fullmatch(entry.name) and entry.is_file():
                with contextlib.suppress(OSError), open(entry, "rb") as file:
                    # A new, empty one may be about to be locked by the process that just made it.
                    status = entry.stat()
                    is_fresh = not status.st_size and time.time() - status.st_mtime <= 10
                    if not is_fresh and _claim(file.fileno()):
                        os.unlink(entry)


def remove_unfinished() -> None:
    """For a process that is about to end without unwinding."""
    for path in list(_unfinished):
        with contextlib.suppress(OSError):
            os.unlink(path)


def _copy_permissions(target: str, descriptor: int) -> None:
    if sys.platform == "win32" or not os.path.exists(target):
        return
    old = os.stat(target)
    mode = old.st_mode & 0o777
    with contextlib.suppress(OSError):
        os.fchown(descriptor, -1, old.st_gid)
    has_group = os.fstat(descriptor).st_gid == old.st_gid
    if not has_group:  # another group gets no more than everybody had
        mode &= ~0o070 | (mode & 0o007) << 3
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.removexattr(descriptor, _ACCESS_LIST)  # the folder's default
        with contextlib.suppress(OSError):
            if has_group:
                os.setxattr(descriptor, _ACCESS_LIST, os.getxattr(target, _ACCESS_LIST))
    with contextlib.suppress(OSError):  # such as on FAT, which has no modes
        os.fchmod(descriptor, mode)
    with contextlib.suppress(OSError):
        os.fchown(descriptor, old.st_uid, -1)


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A temporary file, which takes the place of `path` if the block ends without an error."""
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".navcore-{os.urandom(8).hex()}.partial")
    mode = 0o600 if os.path.exists(target) else 0o666
    _unfinished.add(temporary)
    try:
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            _claim(file.fileno())
            yield file
            file.flush()
            _copy_permissions(target, file.fileno())
            if sys.platform == "win32":
                file.close()  # an open file cannot be renamed there
            os.replace(temporary, target)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
        _unfinished.discard(temporary)
