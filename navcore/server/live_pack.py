"""The pack that is being served, opened again whenever its file is replaced or written to."""

import logging
import os
import threading
import time
import weakref

from navcore import NavcoreError
from navcore.common.text import printable
from navcore.engine.engine import outlive_bus_errors
from navcore.server.messages import Refusal
from navcore.server.served import Served
from navcore.server.settings import Settings

LOOK_EVERY_S = 0.2
RETRY_EVERY_S = 2.0  # while none is open, as the fault may lie in a file of costs

_log = logging.getLogger("navcore.server")


def _stamp_of(path: str) -> tuple[int, ...] | None:
    """What tells one file from the next that takes its name or place; None if there is none."""
    try:
        facts = os.stat(path)
    except OSError:
        return None
    return facts.st_ino, facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns


class LivePack:
    """The pack that new requests get. Those that are running keep the one they began with."""

    def __init__(self, settings: Settings, may_wait: bool) -> None:
        """A pack that cannot be opened raises its error, unless this `may_wait` for a good one."""
        outlive_bus_errors()
        self._settings = settings
        self._stamp = _stamp_of(settings.pack)
        self._served: Served | None = None
        self._fault = ""
        if may_wait:
            self._open()
        else:
            self._served = Served(settings)
        self._watcher = self._start_watching()

    def current(self) -> Served:
        if not self._watcher.is_alive():  # a thread does not survive a fork
            self._watcher = self._start_watching()
        if self._served is None:
            message = "The server cannot open its pack; its output says why"
            raise Refusal("Unavailable", message, 503)
        return self._served

    def _open(self) -> bool:
        try:
            self._served = Served(self._settings)
            return True
        except NavcoreError as error:
            fault = printable(str(error))
        if self._served and self._served.is_usable:
            _log.warning("navcore: %s; still serving the old pack", fault)
        elif fault != self._fault:
            _log.error("navcore: %s; answering with status 503 until that is mended", fault)
        self._fault = fault
        return False

    def _refresh(self) -> float:
        """Open the pack if it is new. The result is the seconds until the next look."""
        stamp = _stamp_of(self._settings.pack)
        if self._served is None or stamp not in (self._stamp, None):
            self._stamp = stamp
            if self._open():
                _log.info("Now serving the new %s", printable(self._settings.pack))
        return LOOK_EVERY_S if self._served else RETRY_EVERY_S

    def _start_watching(self) -> threading.Thread:
        watcher = threading.Thread(
            target=_watch, args=[weakref.ref(self)], name="pack watcher", daemon=True
        )
        watcher.start()
        return watcher


def _watch(reference: "weakref.ref[LivePack]") -> None:
    """It holds the pack only while it looks, so it ends when the application is let go of."""
    while pack := reference():
        pause_s = pack._refresh()
        del pack
        time.sleep(pause_s)
