"""The errors that users catch, and the warnings that they see."""

import sys
import warnings


class NavcoreError(Exception):
    """The base of every error that navcore raises on purpose.

    Catch it to handle any failure of a call. Its message names the cause, and is fit to show.
    """


class NoRoute(NavcoreError):
    """No legal route joins the two ends, under the profile and the options that were given."""


class InputError(NavcoreError):
    """An argument or an input file cannot be used. The message says which, and why."""


class PackError(NavcoreError):
    """The file is not a pack, is damaged, was overwritten while open, or needs a newer navcore.

    `navcore.verify` says where a pack is damaged.
    """


class SearchLimit(NavcoreError):
    """The query needs more memory than the router's `memory_limit_mb`, or than the system gives.

    The router stays usable. Raise the limit, or use a pack with shortcuts or cells.
    """


# Tracebacks and pickles then give the names by which users import them.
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
