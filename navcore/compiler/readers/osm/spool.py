"""Keeps the blocks of a file that is slow to parse in a scratch file, so that it is parsed once."""

import contextlib
import pickle
import tempfile
import zlib
from typing import IO

from navcore.compiler.readers.osm.blocks import Block
from navcore.errors import InputError

_QUICKEST = 1  # of zlib's levels


class Spool:
    """Blocks by number, in a file that has no name and so never outlives the process."""

    def __init__(self, folder: str | None) -> None:
        self._folder = folder
        self._file: IO[bytes] | None = None
        self._first = [0]

    def add(self, block: Block) -> int:
        """Keep a block, and return its number. All are added before any is read."""
        packed = zlib.compress(pickle.dumps(block), _QUICKEST)
        try:
            self._file = self._file or tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
            self._file.write(packed)
            self._file.flush()
        except OSError as error:
            folder = self._folder or tempfile.gettempdir()
            raise InputError(f"cannot write a scratch file in {folder}: {error.strerror}") from None
        self._first.append(self._first[-1] + len(packed))
        return len(self._first) - 2

    def get(self, number: int) -> Block:
        assert self._file
        self._file.seek(self._first[number])
        packed = self._file.read(self._first[number + 1] - self._first[number])
        block: Block = pickle.loads(zlib.decompress(packed))
        return block

    def close(self) -> None:
        if self._file:
            with contextlib.suppress(OSError):  # a full disk has been reported
                self._file.close()
