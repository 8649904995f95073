"""`Cluster`: batches, tables, matches and addresses on Dask workers.

The points are cut into tiles, and each task runs the router's own code on one. A task carries
the pack's path and fingerprint, never the pack.
"""

from __future__ import annotations

import contextlib
import functools
import inspect
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import IO, TYPE_CHECKING, Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from navcore.api import geocoding
from navcore.api.cost_arguments import CostArguments
from navcore.api.match import Match, Matcher, named_tracks, warn_of_losses
from navcore.api.router import Router
from navcore.api.searching import checked_near
from navcore.api.watching import reads_pack
from navcore.common.arrays import Array
from navcore.common.lazy import importing
from navcore.engine.engine import Engine, EngineOwner, Opening, reopen
from navcore.engine.requests import DEFAULT_RADIUS_M, Request, with_kerb_side
from navcore.errors import InputError
from navcore.guidance.locales import METRIC, SOURCE_LANGUAGE
from navcore.inputs import arguments
from navcore.matching.track import Track, recording_of
from navcore.matrix.batches import checked_pairs, route_many
from navcore.matrix.costs import Costs, copy_into, empty_costs
from navcore.matrix.departures import Solver, on_local_clocks
from navcore.matrix.gaps import review_gaps
from navcore.matrix.tables import checked_ends, table
from navcore.pack.watch import FileWatch

if TYPE_CHECKING:
    from datetime import datetime

    from navcore.common.text import PathLike
    from navcore.geo import Point
    from navcore.inputs.address import Address
    from navcore.inputs.arguments import PointLike, PointsLike
    from navcore.inputs.place import Place
    from navcore.inputs.point_kinds import DataFrame
    from navcore.io.tracks.fixes import Fix

P = ParamSpec("P")
R = TypeVar("R")

_PAIRS_PER_TILE_SIDE = 4  # how large a task of a batch is
_FIXES_PER_TILE_SIDE = 10  # how large a task of matches is
_CONNECT_TIMEOUT_S = 10

_kept_open: list[Engine] = []  # so that a worker maps the pack once, not once for each task


class _Job:
    """What all tasks of one table or batch share. It is no tuple, as Dask would look inside."""

    def __init__(self, solve: Solver, opening: Opening, request: Request) -> None:
        self._solve = solve
        self._opening = opening
        self._profile = request.profile.name
        self._radius_m = request.radius_m
        self._changes = request.changes
        self._departure = request.departure
        self._kerb_side = request.kerb_side

    def same(self) -> _Job:
        """Itself: as a task, this leaves the job on the cluster for other tasks to use."""
        return self

    def run(self, origins: Array, destinations: Array) -> Costs:
        engine = reopen(self._opening)
        _kept_open[:] = [engine]
        request = Request(
            engine.profiles[self._profile],
            radius_m=self._radius_m,
            changes=self._changes,
            departure=self._departure,
            kerb_side=self._kerb_side,
        )
        return self._solve(engine, request, origins, destinations)


class _MatchJob:
    """Some tracks to match on one worker."""

    def __init__(self, matcher: Matcher, tracks: dict[Hashable, Track]) -> None:
        self._opening = matcher.engine.opening
        self._profile = matcher.profile
        self._locale = matcher.locale
        self._changes = matcher.changes
        self._tracks = tracks

    def run(self) -> dict[Hashable, Match]:
        engine = reopen(self._opening)
        _kept_open[:] = [engine]
        return Matcher(engine, self._profile, self._locale, self._changes).match_each(self._tracks)


class _GeocodeJob:
    """Some addresses to find on one worker. `first` is the number of the first among all."""

    def __init__(
        self, opening: Opening, addresses: list[Address], near: Point | None, first: int
    ) -> None:
        self._opening = opening
        self._arguments = addresses, near, first

    def run(self) -> list[Place | None]:
        engine = reopen(self._opening)
        _kept_open[:] = [engine]
        with engine.pack.watch:
            return geocoding.geocode_each(engine, *self._arguments)


def _in_batches(tracks: dict[Hashable, Track], size: int) -> Iterator[dict[Hashable, Track]]:
    """Groups of whole tracks, each closed once it has `size` fixes."""
    batch: dict[Hashable, Track] = {}
    count = 0
    for track_id, track in tracks.items():
        batch[track_id] = track
        count += track.size
        if count >= size:
            yield batch
            batch = {}
            count = 0
    if batch:
        yield batch


class _Task(NamedTuple):
    """The rows of the points that one task works on."""

    origins: slice
    destinations: slice


def _distributed() -> Any:
    """Dask's module `distributed`, or an InputError that says how to install it."""
    try:
        with importing:
            import distributed
    except ImportError:
        raise InputError(
            "running on a cluster needs an extra: pip install 'navcore[dask]'"
        ) from None
    return distributed


def _slices(count: int, size: int) -> list[slice]:
    return [slice(first, first + size) for first in range(0, count, size)]


def _with_signature_of(
    model: Callable[Concatenate[Router, P], R],
) -> Callable[[Callable[..., R]], Callable[Concatenate[Cluster, P], R]]:
    """Give a method that takes `**cost_arguments` the keywords of a method of `Router`.

    So they are listed once, yet `help()` and type checkers see them, and others are refused.
    """
    signature = inspect.signature(model)

    def decorate(method: Callable[..., R]) -> Any:
        @functools.wraps(method)
        def checked(*args: Any, **keywords: Any) -> R:
            for name in keywords:
                if name not in signature.parameters:
                    raise TypeError(
                        f"{method.__qualname__}() got an unexpected keyword argument {name!r}"
                    )
            return method(*args, **keywords)

        vars(checked)["__signature__"] = signature
        return checked

    return decorate


class Cluster:
    """Spreads tables, batches, matches and geocoding over Dask workers. It needs the extra `dask`.

    router: an open `Router`. Each worker opens the pack itself, at the same path, and raises
        PackError for one that differs.
    scheduler: an address, or a `distributed.Client`.
    tile: the size of a task: a table is cut into tiles of so many origins and destinations.

    It raises InputError if Dask is missing or an argument is bad, and each call does so if the
    scheduler cannot be reached.

        cluster = navcore.Cluster(router, "tcp://scheduler:8786")
        costs = cluster.table(points)
    """

    def __init__(self, router: EngineOwner, scheduler: Any, *, tile: int = 1000) -> None:
        client_class = _distributed().Client
        self._engine = Engine.of(router)
        self._scheduler = scheduler
        if not isinstance(scheduler, str | client_class):
            raise InputError(
                f"scheduler must be an address or a Dask client, not {arguments.shown(scheduler)}"
            )
        self._tile = arguments.whole("tile", tile, 1, 1_000_000)

    @property
    def _watch(self) -> FileWatch:
        return self._engine.pack.watch

    @contextlib.contextmanager
    def _client(self) -> Iterator[Any]:
        """The caller's client, or a new one that is closed afterwards."""
        if not isinstance(self._scheduler, str):
            yield self._scheduler
            return
        try:
            client = _distributed().Client(
                self._scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach the Dask scheduler at {self._scheduler}: {error}"
            ) from None
        with client:
            yield client

    def _fill(
        self, costs: Costs, job: _Job, origins: Array, destinations: Array, tasks: list[_Task]
    ) -> None:
        """Run the tasks, and copy each answer into its part of `costs`."""
        with self._client() as client:
            # Nothing is scattered, so whatever is lost with a worker can be made again.
            shared = client.submit(job.same, pure=False)  # its weighting is sent only once
            running = {
                client.submit(
                    _Job.run,
                    shared,
                    origins[task.origins],
                    destinations[task.destinations],
                    pure=False,
                ): task
                for task in tasks
            }
            for future in _distributed().as_completed(list(running), loop=client.loop):
                copy_into(costs, *running.pop(future), future.result())

    @_with_signature_of(Router.route_many)
    @reads_pack
    def route_many(
        self,
        origins: PointsLike,
        destinations: PointsLike,
        *,
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
        depart_at: datetime | None = None,
        **cost_arguments: Any,
    ) -> Costs:
        """The duration, distance and cost from each origin to its own destination.

        The arguments, the result and the errors are those of `Router.route_many`.

            seconds = cluster.route_many(pickups, dropoffs).duration_s
        """
        engine = self._engine
        starts, ends = checked_pairs(origins, destinations)
        request = CostArguments(**cost_arguments).request(
            engine, profile, radius_m, depart_at=depart_at
        )
        costs = empty_costs(len(starts.array))
        parts = _slices(len(starts.array), _PAIRS_PER_TILE_SIDE * self._tile)
        tasks = [_Task(part, part) for part in parts]
        job = _Job(
            functools.partial(on_local_clocks, route_many, False, depart_at),
            engine.opening,
            request,
        )
        self._fill(costs, job, starts.array, ends.array, tasks)
        review_gaps(engine, request, starts, ends, costs)
        return costs

    @_with_signature_of(Router.table)
    @reads_pack
    def table(
        self,
        origins: PointsLike,
        destinations: PointsLike | None = None,
        *,
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
        kerb_side: bool = False,
        depart_at: datetime | None = None,
        **cost_arguments: Any,
    ) -> Costs:
        """The duration, distance and cost from every origin to every destination.

        The arguments, the result and the errors are those of `Router.table`.

            metres = cluster.table(depots, customers).distance_m
        """
        engine = self._engine
        starts, ends = checked_ends(origins, destinations)
        request = CostArguments(**cost_arguments).request(
            engine, profile, radius_m, depart_at=depart_at
        )
        request = with_kerb_side(request, kerb_side)
        costs = empty_costs(len(starts.array), len(ends.array))
        rows = _slices(len(starts.array), self._tile)
        columns = _slices(len(ends.array), self._tile)
        tasks = [_Task(row, column) for row in rows for column in columns]
        job = _Job(
            functools.partial(on_local_clocks, table, True, depart_at), engine.opening, request
        )
        self._fill(costs, job, starts.array, ends.array, tasks)
        review_gaps(engine, request, starts, ends, costs)
        return costs

    @_with_signature_of(Router.match_many)
    @reads_pack
    def match_many(
        self,
        tracks: DataFrame | Iterable[Fix] | PathLike | IO[Any],
        by: str | Sequence[str] | None = None,
        *,
        accuracy_m: float | Iterable[float] | None = None,
        profile: str | None = None,
        encoding: str | None = None,
        language: str = SOURCE_LANGUAGE,
        units: str = METRIC,
        **cost_arguments: Any,
    ) -> dict[Any, Match]:
        """A `Match` for each vehicle or trip. The tracks are read here, and matched on the workers.

        The arguments, the result and the errors are those of `Router.match_many`.

            matches = cluster.match_many("fleet.csv", by="vehicle")
        """
        matcher = Matcher.checked(
            self._engine, profile, language, units, CostArguments(**cost_arguments)
        )
        recording = recording_of(tracks, None, accuracy_m, by, encoding)
        batches = _in_batches(named_tracks(recording), _FIXES_PER_TILE_SIDE * self._tile)
        matches: dict[Hashable, Match] = {}
        with self._client() as client:
            jobs = (_MatchJob(matcher, batch) for batch in batches)
            for future in [client.submit(job.run, pure=False) for job in jobs]:
                matches |= future.result()
        warn_of_losses(recording, matches)
        return matches

    @reads_pack
    def geocode(
        self,
        addresses: DataFrame | Iterable[str | Mapping[str, Any] | None],
        *,
        near: PointLike | None = None,
    ) -> list[Place | None]:
        """The place that each address most likely means, or None.

        The arguments, the result and the errors are those of `Router.geocode`.

            places = cluster.geocode(customers)
        """
        listed = list(geocoding.checked_addresses(addresses))
        centre = checked_near(near)
        jobs = (
            _GeocodeJob(self._engine.opening, listed[part], centre, part.start)
            for part in _slices(len(listed), self._tile)
        )
        with self._client() as client:
            futures = [client.submit(job.run, pure=False) for job in jobs]
            return [place for future in futures for place in future.result()]
