"""What the app's worker asks of Python. Paths are those of the files that it has mounted."""

import contextlib
import errno
import time
from typing import Any

from navcore import NavcoreError
from navcore.common.lazy import importing
from navcore.common.threads import Abandoned, unless_abandoned
from navcore.engine.engine import Engine
from navcore.pack.opening import open_pack
from navcore.server import map_tiles
from navcore.server.access import AllowedClients
from navcore.server.limits import Limits
from navcore.server.messages import HttpRequest, Refusal, Reply, split_target
from navcore.server.page import parts
from navcore.server.served import Served
from navcore.server.settings import Settings

MEMORY_LIMIT_MB = 24
TIME_LIMIT_S = 15  # a little less than the page waits

Outcome = dict[str, object]  # with a "problem" for the user if it failed


class Worker:
    """Answers the page from one pack, and checks or patches others."""

    def __init__(self) -> None:
        self.served: Served | None = None

    def open(self, path: str) -> Outcome:
        nobody = AllowedClients((), ())
        settings = Settings(path, None, MEMORY_LIMIT_MB, 1, False, Limits(), TIME_LIMIT_S, nobody)
        try:
            self.served = Served(settings)
        except NavcoreError as error:
            return {"problem": str(error)}
        return {}

    def answer(self, target: str, body: Any) -> tuple[int, bytes]:
        """The status and body of the server's reply to a request, whose body is JavaScript's."""
        assert self.served is not None
        served = self.served
        request = HttpRequest("POST", *split_target(target), {}, body.to_bytes())
        respond = map_tiles.answer if request.path.startswith(map_tiles.PREFIX) else parts.answer
        deadline = time.monotonic() + TIME_LIMIT_S
        reply: Reply
        try:
            reply = unless_abandoned(
                lambda: time.monotonic() > deadline, lambda: served.reply(respond, request)
            )
        except Abandoned:
            reply = Refusal("TooBig", f"This would take more than {TIME_LIMIT_S} s").reply
        return reply.status, reply.body

    def check(self, path: str) -> Outcome:
        """Read all of a pack. A sound one with roads gives its `version` and its `box`."""
        try:
            pack = open_pack(path)
            pack.check_sums()
            Engine(pack, MEMORY_LIMIT_MB << 20).road_profile(None)
        except NavcoreError as error:
            return {"problem": str(error)}
        return {"version": f"{pack.fingerprint:x}", "box": pack.manifest.bounding_box}

    def patch(self, old: str, changes: str, new: str) -> Outcome:
        """Fill the empty file `new` with what a patch makes of an older pack."""
        with importing:
            from navcore.pack.patches import rebuild

        try:
            with open(new, "r+b") as file:
                rebuild(old, changes, lambda _: contextlib.nullcontext(file))
        except OSError as error:
            return {"problem": f"{old}: {error.strerror}", "isFull": error.errno == errno.ENOSPC}
        except NavcoreError as error:
            return {"problem": str(error)}
        return self.check(new)
