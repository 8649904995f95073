"""The URLs under /page: the calls that the scripts make, and the files."""

from navcore import InputError, NoRoute, SearchLimit
from navcore.server.messages import BodyLimit, HttpRequest, Refusal, Reply, as_json, json_of
from navcore.server.page import (
    driving,
    files,
    held_trips,
    overview,
    places,
    planning,
    uploads,
)
from navcore.server.served import Served

_CALLS = {
    f"/page/{call.__name__}": call
    for call in (
        *(overview.overview, places.suggestions, places.here, places.way, driving.drive),
        *(planning.plan, planning.order, planning.gpx, planning.reach, planning.search),
        planning.along,
    )
}
_FOR_A_CALL = BodyLimit(size=512 << 10, values=20_000)  # a trip with the longest track
_FOR_A_FILE = BodyLimit(size=uploads.MOST_FILE_BYTES)
_FOR_A_DRIVE = BodyLimit(
    size=held_trips.LIMIT.size + (1 << 20), values=held_trips.LIMIT.values + _FOR_A_CALL.values
)
_LIMITS = {"/page/open": _FOR_A_FILE, "/page/drive": _FOR_A_DRIVE}


def body_limit(path: str) -> BodyLimit:
    return _LIMITS.get(path, _FOR_A_CALL)


def answer(served: Served, request: HttpRequest) -> Reply:
    try:
        if request.path in _CALLS:
            body = json_of(request.body or b"{}", body_limit(request.path))
            return as_json(_CALLS[request.path](served, body))
        if request.path == "/page/open":
            return as_json(
                uploads.opened(request.options.get("name", "the file")[:200], request.body)
            )
    except (InputError, NoRoute, SearchLimit) as error:
        # For the page these are answers to show, and no failure for a browser to log.
        return as_json({"problem": served.without_path(error), "isNoRoute": type(error) is NoRoute})
    if found := files.answer(request):
        return found
    raise Refusal("InvalidUrl", "The page has no such part", 404)
