"""The errors that users catch, and the warnings that they see."""

import sys
import warnings


class NavcoreError(Exception):
    """The base of every error that navcore raises on purpose."""


class NoRoute(NavcoreError):
    """No legal route joins the two ends."""


class InputError(NavcoreError):
    """An argument or an input file cannot be used."""


class PackError(NavcoreError):
    """The file is not a pack, or it is damaged."""


class SearchLimit(NavcoreError):
    """The query needs more memory than the router allows."""


for _error in (NavcoreError, NoRoute, InputError, PackError, SearchLimit):
    _error.__module__ = "navcore"


class TooLarge(Exception):
    """A map is past a limit of the format. Whoever knows its file raises an InputError for it."""


def warn(message: str) -> None:
    """Give a UserWarning that points at the caller's own line, however deep it arose."""
    frame = sys._getframe(1)
    level = 2
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "navcore":
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)
