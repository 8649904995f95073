"""Replaces a file only by a whole new one, which keeps the old one's permissions."""

import contextlib
import errno
import os
import sys
import time
from collections.abc import Iterator
from typing import BinaryIO

from navcore.common.lazy import importing

if sys.platform == "win32":
    from navcore.common import windows as _windows

_PREFIX = ".navcore-"  # of a temporary file
_SUFFIX = ".partial"
_FRESH_S = 10  # for so long, an empty temporary file is not taken for litter
_ACCESS_LIST = "system.posix_acl_access"
_IN_USE = "another program has it open; close that, or choose another name"
_ZEROS_AT_ONCE = 1 << 20
_unfinished: set[str] = set()


def open_shared(path: str, flags: int) -> int:
    """An opener for a file that may be replaced while it is open."""
    if sys.platform == "win32":
        return _windows.open_shared(path, flags)
    return os.open(path, flags)


def _claim(descriptor: int) -> bool:
    """Lock a temporary file. The lock dies with its process, which tells litter from live work."""
    try:
        if sys.platform == "win32":
            _windows.lock(descriptor)
        else:
            import fcntl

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
            if entry.name.startswith(_PREFIX) and entry.name.endswith(_SUFFIX) and entry.is_file():
                with (
                    contextlib.suppress(OSError),
                    open(entry.path, "rb", opener=open_shared) as file,
                ):
                    # A new, empty one may be about to be locked by the process that just made it.
                    status = os.fstat(file.fileno())
                    is_fresh = not status.st_size and time.time() - status.st_mtime <= _FRESH_S
                    if not is_fresh and _claim(file.fileno()):
                        os.unlink(entry)


def remove_unfinished() -> None:
    """Delete the temporary files of this process, which is about to end without unwinding."""
    for path in list(_unfinished):
        with contextlib.suppress(OSError):
            os.unlink(path)


def reserve(file: BinaryIO, start: int, stop: int) -> None:
    """Claim room on the disk. A full one would otherwise kill a process that writes to a map."""
    if hasattr(os, "posix_fallocate"):
        try:
            os.posix_fallocate(file.fileno(), start, stop - start)
            return
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.EOPNOTSUPP):
                raise
    file.seek(start)
    for place in range(start, stop, _ZEROS_AT_ONCE):
        file.write(bytes(min(_ZEROS_AT_ONCE, stop - place)))
    file.flush()


def _mode_of_new_file(beside: str) -> int:
    """The mode that the umask or the folder gives a file. Python cannot read the umask safely."""
    with open(beside + _SUFFIX, "xb") as probe:
        os.unlink(probe.name)
        return os.fstat(probe.fileno()).st_mode & 0o777


def _set_permissions(file: BinaryIO, target: str) -> None:
    """Give a temporary file the mode, access list, group and owner of the file that it replaces."""
    if sys.platform == "win32":
        return
    descriptor = file.fileno()
    if not os.path.exists(target):
        with contextlib.suppress(OSError):
            os.fchmod(descriptor, _mode_of_new_file(beside=file.name))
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


def _replace_open_file(new: str, target: str) -> None:
    """Replace a file that is open on Windows.

    Windows renames nothing over an open file, but lets one from `open_shared` be moved aside.
    """
    aside = new + _SUFFIX
    try:
        try:
            os.rename(target, aside)
        except PermissionError:
            raise PermissionError(errno.EACCES, _IN_USE) from None
        os.rename(new, target)
    finally:
        if os.path.exists(aside) and not os.path.exists(target):
            os.rename(aside, target)
    with contextlib.suppress(OSError):  # while it is mapped it may stay, as litter
        os.unlink(aside)


def _replace(new: str, target: str) -> None:
    try:
        os.replace(new, target)
    except PermissionError:
        if sys.platform != "win32" or not (os.path.isfile(target) and os.access(target, os.W_OK)):
            raise
        _replace_open_file(new, target)


def _sync_folder(folder: str) -> None:
    """Make a rename last through a power cut. Windows and some file systems cannot."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A private temporary file, which takes the place of `path` if the block ends without an error.

    The file is synced before the rename and its folder after, so that even a power cut leaves
    either the old file or the whole new one.
    """
    with importing:
        import tempfile

    target = os.path.realpath(path)
    folder = os.path.dirname(target)
    descriptor, temporary = tempfile.mkstemp(_SUFFIX, _PREFIX, folder)
    _unfinished.add(temporary)
    try:
        os.close(descriptor)  # Windows cannot rename a file while this kind of handle is open
        with open(temporary, "r+b", opener=open_shared) as file:
            _claim(file.fileno())
            yield file
            file.flush()
            _set_permissions(file, target)
            os.fsync(file.fileno())
            _replace(temporary, target)
        _sync_folder(folder)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
        _unfinished.discard(temporary)
