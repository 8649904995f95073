"""Batches, matrices and matches on a Dask cluster."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from navcore.api.cost_arguments import CostArguments
from navcore.api.match import Match, Matcher, named_tracks, warn_of_losses
from navcore.common.arrays import Array
from navcore.common.lazy import importing
from navcore.engine.costs.weighting import Weighting
from navcore.engine.engine import Engine, EngineOwner, Opening, reopen
from navcore.engine.requests import DEFAULT_RADIUS_M, Request
from navcore.errors import InputError
from navcore.guidance.locales import METRIC, SOURCE_LANGUAGE
from navcore.inputs import arguments
from navcore.matching.track import Track, recording_of
from navcore.matrix.batches import checked_pairs, route_many
from navcore.matrix.costs import Costs, copy_into, empty_costs
from navcore.matrix.gaps import review_gaps
from navcore.matrix.tables import checked_ends, table

if TYPE_CHECKING:
    from navcore.common.text import PathLike
    from navcore.inputs.arguments import PointsLike
    from navcore.inputs.point_kinds import DataFrame
    from navcore.io.tracks.fixes import Fix
    from navcore.traffic.reading import Traffic

Solver = Callable[[Engine, Request, Array, Array], Costs]

_kept_open: list[Engine] = []  # so that a worker maps the pack once, not once for each task


class _Job:
    """What all tasks of one call share. Dask would look inside a tuple."""

    def __init__(self, solve: Solver, opening: Opening, request: Request) -> None:
        self._solve, self._opening = solve, opening
        self._profile, self._radius_m = request.profile.name, request.radius_m
        self._changes = request.changes

    def same(self) -> _Job:
        return self

    def run(self, origins: Array, destinations: Array) -> Costs:
        engine = reopen(self._opening)
        _kept_open[:] = [engine]
        request = Request(
            engine.profiles[self._profile], radius_m=self._radius_m, changes=self._changes
        )
        return self._solve(engine, request, origins, destinations)


class _MatchJob:
    """Some tracks to match on one worker."""

    def __init__(self, matcher: Matcher, tracks: dict[Hashable, Track]) -> None:
        self._opening = matcher.engine.opening
        self._profile = matcher.profile
        self._locale = matcher.locale
        self._tracks = tracks

    def run(self) -> dict[Hashable, Match]:
        engine = reopen(self._opening)
        _kept_open[:] = [engine]
        return Matcher(engine, self._profile, self._locale).match_each(self._tracks)


def _in_batches(tracks: dict[Hashable, Track], size: int) -> Iterator[dict[Hashable, Track]]:
    """Whole tracks, until they have `size` fixes together."""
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
    origins: slice
    destinations: slice


def _distributed() -> Any:
    try:
        with importing:
            import distributed
    except ImportError:
        raise InputError(
            "running on a cluster needs an extra: pip install 'navcore[dask]'"
        ) from None
    return distributed


class Cluster:
    """Spreads batches, tables and matches over Dask workers, in tiles of `tile` by `tile`.

    `scheduler` is an address or a `distributed.Client`. Each worker opens the pack itself, at the
    router's path, and refuses one that differs.
    """

    def __init__(self, router: EngineOwner, scheduler: Any, *, tile: int = 1000) -> None:
        client_class = _distributed().Client
        self._engine, self._scheduler = Engine.of(router), scheduler
        if not isinstance(scheduler, str | client_class):
            raise InputError(
                f"scheduler must be an address or a Dask client, not {arguments.shown(scheduler)}"
            )
        self._tile = arguments.whole("tile", tile, 1, 1_000_000)

    @contextlib.contextmanager
    def _client(self) -> Iterator[Any]:
        if not isinstance(self._scheduler, str):
            yield self._scheduler
            return
        try:
            client = _distributed().Client(self._scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach the Dask scheduler at {self._scheduler}: {error}"
            ) from None
        with client:
            yield client

    def _fill(
        self, costs: Costs, job: _Job, origins: Array, destinations: Array, tasks: list[_Task]
    ) -> None:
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

    def route_many(
        self,
        origins: PointsLike,
        destinations: PointsLike,
        *,
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
        avoid_ways: Iterable[int] = (),
        avoid_areas: Any = (),
        exclude: Iterable[str] = (),
        traffic: Traffic | None = None,
        vehicle: Mapping[str, float] | None = None,
        weighting: Weighting | None = None,
    ) -> Costs:
        """As `Router.route_many`."""
        engine, (starts, ends) = self._engine, checked_pairs(origins, destinations)
        options = CostArguments(weighting, exclude, avoid_ways, avoid_areas, traffic, vehicle)
        request = options.request(engine, profile, radius_m)
        costs, size = empty_costs(len(starts.array)), 4 * self._tile
        parts = [slice(first, first + size) for first in range(0, len(starts.array), size)]
        tasks = [_Task(part, part) for part in parts]
        self._fill(
            costs, _Job(route_many, engine.opening, request), starts.array, ends.array, tasks
        )
        review_gaps(engine, request, starts, ends, costs)
        return costs

    def table(
        self,
        origins: PointsLike,
        destinations: PointsLike | None = None,
        *,
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
        avoid_ways: Iterable[int] = (),
        avoid_areas: Any = (),
        exclude: Iterable[str] = (),
        traffic: Traffic | None = None,
        vehicle: Mapping[str, float] | None = None,
        weighting: Weighting | None = None,
    ) -> Costs:
        """As `Router.table`."""
        engine, (starts, ends) = self._engine, checked_ends(origins, destinations)
        options = CostArguments(weighting, exclude, avoid_ways, avoid_areas, traffic, vehicle)
        request = options.request(engine, profile, radius_m)
        costs, size = empty_costs(len(starts.array), len(ends.array)), self._tile
        rows, columns = (
            [slice(first, first + size) for first in range(0, len(points), size)]
            for points in (starts.array, ends.array)
        )
        tasks = [_Task(row, column) for row in rows for column in columns]
        self._fill(costs, _Job(table, engine.opening, request), starts.array, ends.array, tasks)
        review_gaps(engine, request, starts, ends, costs)
        return costs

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
    ) -> dict[Any, Match]:
        """As `Router.match_many`. The tracks are read here, and matched on the workers."""
        matcher = Matcher.checked(self._engine, profile, language, units)
        recording = recording_of(tracks, None, accuracy_m, by, encoding)
        batches = _in_batches(named_tracks(recording), 10 * self._tile)
        matches: dict[Hashable, Match] = {}
        with self._client() as client:
            jobs = (_MatchJob(matcher, batch) for batch in batches)
            for future in [client.submit(job.run, pure=False) for job in jobs]:
                matches |= future.result()
        warn_of_losses(recording, matches)
        return matches
