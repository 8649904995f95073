"""The file in which `navigate` keeps a trip, so that it survives a power cut."""

import os
import time

import navcore
from navcore.cli import terminal
from navcore.common.files import remove_litter, replacing
from navcore.errors import InputError

SAVE_EVERY_S = 3.0
MOST_BYTES = 256 << 20


def resumed(router: navcore.Router, path: str) -> "navcore.Navigator":
    """The navigator of the trip in a file. Errors name the file."""
    try:
        with open(path, "rb") as file:
            return router.resume(file.read(MOST_BYTES))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def check_path(path: str) -> None:
    """Refuse a path at which no trip can be kept, before the wait for a position."""
    if path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
        raise InputError(f"--save: {path} is not a regular file")
    if not os.path.isdir(os.path.dirname(os.path.realpath(path))):
        raise InputError(f"--save: the folder of {path} does not exist")


class TripFile:
    """Keeps a navigator's trip in a file. If it cannot be written at first, that is an error.

    A later failure, such as a full disk, only warns: guidance matters more.
    """

    def __init__(self, path: str, navigator: "navcore.Navigator") -> None:
        self._path = path
        self._navigator = navigator
        self._saved_at = 0.0
        self._reached_via = 0
        self._is_failing = False
        remove_litter(path)
        try:
            self._write()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror or error}") from None

    def _write(self) -> None:
        self._saved_at = time.monotonic()
        with replacing(self._path) as file:
            file.write(self._navigator.save().encode())

    def save(self) -> None:
        """Write the trip now."""
        try:
            self._write()
        except OSError as error:
            if not self._is_failing:
                cause = error.strerror or error
                terminal.say(f"navcore: warning: {self._path}: the trip is not saved ({cause})")
            self._is_failing = True
        else:
            self._is_failing = False

    def keep(self, state: "navcore.NavigationState") -> None:
        """Write the trip after a stop or a new route, and otherwise every few seconds."""
        is_news = state.status in ("rerouted", "arrived") or state.reached_via != self._reached_via
        self._reached_via = state.reached_via
        if is_news or time.monotonic() - self._saved_at >= SAVE_EVERY_S:
            self.save()
