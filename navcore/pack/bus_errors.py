"""Lets a process outlive a pack that is cut short in the middle of a query, or cannot be read.

The system then sends SIGBUS to the thread that was reading. The handler here puts zeros in place
of that pack's maps, and marks it unfit. The read goes on, as kernels are safe on any bytes, and the
query ends in PackError.

A signal's handler belongs to the whole process, so only the server installs this one. Python's own
handlers run too late for it. This one may run Python code at once, as the signal comes only from
a read of a pack, and so never from within the allocator or the interpreter's own bookkeeping.
"""

import ctypes
import functools
import mmap
import signal
import sys

from navcore.pack import mapping
from navcore.pack.mapping import MAP_FIXED, address_of
from navcore.pack.watch import WATCHES

_UNREADABLE = "it was cut short while it was being read, or its disk has failed"
_HANDLER = ctypes.CFUNCTYPE(None, ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)

# The layouts of `struct sigaction` and `siginfo_t`, on the systems that have kernels.
if sys.platform == "darwin":
    _MASK_WORDS = 1
    _SA_SIGINFO = 0x40
    _ADDRESS_AT = 24
else:
    _MASK_WORDS = 32
    _SA_SIGINFO = 4
    _ADDRESS_AT = 16 if sys.maxsize > 2**32 else 12


class _Action(ctypes.Structure):
    _fields_ = (
        ("handler", _HANDLER),
        ("mask", ctypes.c_uint32 * _MASK_WORDS),
        ("flags", ctypes.c_int),
        ("restorer", ctypes.c_void_p),
    )


if sys.platform == "win32":

    def install_handler() -> None:
        """Windows itself refuses to shorten a file that is mapped."""

else:
    _system = ctypes.CDLL(None)
    _mmap = mapping.system_mmap()
    _earlier = _Action()

    def _blank(address: int) -> bool:
        """Put zeros in place of the pack's map in which an address lies. False if there is none."""
        for reference in WATCHES.valuerefs():
            if (watch := reference()) is None:
                continue
            for data in watch.maps:
                start = address_of(data)
                if start <= address < start + len(data):
                    watch.verdict.error(_UNREADABLE)
                    flags = mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS | MAP_FIXED
                    placed: int = _mmap(start, len(data), mmap.PROT_READ, flags, -1, 0)
                    return placed == start
        return False

    @_HANDLER  # type: ignore[untyped-decorator]
    def _handle(number: int, information: int, _context: int) -> None:
        if not _blank(ctypes.c_void_p.from_address(information + _ADDRESS_AT).value or 0):
            # It is none of ours, so it takes the course that it would have taken.
            _system.sigaction(number, ctypes.byref(_earlier), None)
            signal.raise_signal(number)

    @functools.cache
    def install_handler() -> None:
        """Install the handler, once for the process and those that it forks."""
        action = _Action(handler=_handle, flags=_SA_SIGINFO)
        _system.sigaction(signal.SIGBUS, ctypes.byref(action), ctypes.byref(_earlier))
