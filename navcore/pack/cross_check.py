"""Asks LMDB itself, where it is installed, whether it finds the keys that our own walker found."""

import importlib.util
import os
import subprocess
import sys

from navcore.errors import PackError
from navcore.pack.read import Pack

# In a process of its own, because LMDB may crash on a damaged file. It answers "?" if it cannot
# speak for this file: the path leads to a newer one by now, or its own build is unfit.
_SCRIPT = """
import os, sys
try:
    import lmdb
    assert os.stat(sys.argv[1]).st_ino == int(sys.argv[2])
    assert int(lmdb.__version__.split(".")[0]) >= 3
except Exception:
    print("?")
    sys.exit()
print("start", flush=True)
with lmdb.open(sys.argv[1], subdir=False, readonly=True, lock=False, lib_version=0) as file:
    with file.begin() as reading:
        print(*(key.hex() for key in reading.cursor().iternext(values=False)))
"""


def lmdb_agrees(pack: Pack) -> bool:
    """Whether LMDB finds the same keys: False if it could not be asked, PackError if it differs."""
    if importlib.util.find_spec("lmdb") is None or getattr(sys, "frozen", False):
        return False
    command = [sys.executable, "-P", "-c", _SCRIPT, pack.path, str(pack.watch.inode)]
    try:
        words = subprocess.run(command, capture_output=True, timeout=60, check=False).stdout.split()
        if words[:1] != [b"start"] or os.stat(pack.path).st_ino != pack.watch.inode:
            return False
    except (OSError, TypeError, subprocess.TimeoutExpired):
        return False
    if words[1:] != [key.hex().encode() for key in sorted(pack.values)]:
        raise PackError(f"{pack.path}: it is damaged: LMDB cannot read its pages of keys")
    return True
