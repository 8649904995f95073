"""The errors that users catch."""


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
