"""Batches and matrices on a Dask cluster."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from navcore._errors import InputError
from navcore._progress import Tick
from navcore.query.bulk.batches import Array, Costs, checked_pairs, costs_of, route_many
from navcore.query.bulk.tables import checked_ends, table
from navcore.query.engine.engine import Engine, reopen
from navcore.query.engine.plans import DEFAULT_RADIUS_M
from navcore.query.inputs import arguments
from navcore.query.router import Router

_kept_open: list[Engine] = []  # so that a worker maps the pack once, not once for each task


def _work(
    pack: tuple[str, int, int],
    key: tuple[Any, ...],
    paired: bool,
    origins: Array,
    destinations: Array,
) -> Array:
    engine = reopen(*pack)
    _kept_open[:] = [engine]
    if paired:
        costs, statuses = route_many(engine, engine.plan(key), origins, destinations)
        return np.stack([costs.cost, costs.distance_m, costs.duration_s, statuses], axis=-1)
    costs = table(engine, engine.plan(key), origins, destinations)
    return np.stack([costs.cost, costs.distance_m, costs.duration_s], axis=-1)


class Cluster:
    """Spreads a router's batches and tables over Dask workers, in tiles of `tile` by `tile`.

    `scheduler` is an address or a `distributed.Client`. Each worker opens the pack itself, at the
    router's path, and refuses one that differs.
    """

    def __init__(self, router: Router, scheduler: Any, *, tile: int = 1000) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "running on a cluster needs an extra: pip install 'navcore[dask]'"
            ) from None
        if not isinstance(router, Router):
            raise InputError(f"router must be a navcore.Router, not {type(router).__name__}")
        if not isinstance(scheduler, str | distributed.Client):
            raise InputError(
                f"scheduler must be an address or a Dask client, not {arguments.shown(scheduler)}"
            )
        self._engine, self._scheduler = router._engine, scheduler
        self._tile = arguments.whole("tile", tile, 1, 1_000_000)

    @contextlib.contextmanager
    def _client(self) -> Iterator[Any]:
        import distributed

        if not isinstance(self._scheduler, str):
            yield self._scheduler
            return
        try:
            client = distributed.Client(self._scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach the Dask scheduler at {self._scheduler}: {error}"
            ) from None
        with client:
            yield client

    def _fill(
        self,
        result: Array,
        key: tuple[Any, ...],
        origins: Array,
        destinations: Array,
        tiles: list[tuple[slice, ...]],
        tick: Tick,
    ) -> None:
        import distributed

        engine = self._engine
        engine.plan(key)  # so that a wrong option is refused here, not on each worker
        pack = (engine.absolute_path, engine.limit_bytes, engine.pack.fingerprint)
        with self._client() as client:
            # Each task carries its own points, so one that is lost with its worker can run again.
            places = {
                client.submit(
                    _work,
                    pack,
                    key,
                    len(tile) == 1,
                    origins[tile[0]],
                    destinations[tile[-1]],
                    pure=False,
                ): tile
                for tile in tiles
            }
            for done, future in enumerate(
                distributed.as_completed(list(places), loop=client.loop), 1
            ):
                result[places.pop(future)] = future.result()
                tick(done / len(tiles))

    def _route_many(
        self, origins: Array, destinations: Array, profile: str | None, radius_m: float, tick: Tick
    ) -> tuple[Costs, Array]:
        result, size = np.empty((len(origins), 4)), 4 * self._tile
        tiles: list[tuple[slice, ...]] = [
            (slice(first, first + size),) for first in range(0, len(origins), size)
        ]
        self._fill(
            result,
            (True, profile, "auto", None, "max", 0, radius_m),
            origins,
            destinations,
            tiles,
            tick,
        )
        return costs_of(result), result[:, 3].astype(np.int64)

    def route_many(
        self,
        origins: ArrayLike,
        destinations: ArrayLike,
        *,
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
    ) -> Costs:
        """As `Router.route_many`."""
        return self._route_many(
            *checked_pairs(origins, destinations), profile, radius_m, lambda _: None
        )[0]

    def table(
        self,
        origins: ArrayLike,
        destinations: ArrayLike | None = None,
        *,
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
    ) -> Costs:
        """As `Router.table`."""
        starts, ends = checked_ends(origins, destinations)
        result, size = np.empty((len(starts), len(ends), 3)), self._tile
        tiles: list[tuple[slice, ...]] = [
            (slice(row, row + size), slice(column, column + size))
            for row in range(0, len(starts), size)
            for column in range(0, len(ends), size)
        ]
        self._fill(
            result,
            (True, profile, "auto", None, "max", 0, radius_m),
            starts,
            ends,
            tiles,
            lambda _: None,
        )
        return costs_of(result)
