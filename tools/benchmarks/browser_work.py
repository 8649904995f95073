"""The work that is timed both in the app's Python and natively. It runs as a script in each."""

import json
import time
from collections.abc import Callable, Sequence
from typing import Any

import navcore


def _mean_us(calls: Sequence[Callable[[], object]], rounds: int = 5) -> float:
    """In the best of some rounds. A browser's clock is too coarse to time one call."""
    totals = []
    for _ in range(rounds):
        start = time.perf_counter()
        for call in calls:
            call()
        totals.append(time.perf_counter() - start)
    return 1e6 * min(totals) / len(calls)


def timed(path: str, cases: dict[str, Any]) -> str:
    """The microseconds of each kind of call, as JSON."""
    router = navcore.Router(path)
    pairs = cases["pairs"]
    route = router.route(*pairs[0])

    def drive() -> None:
        navigator = router.navigate(route)
        for second, point in enumerate(cases["fixes"]):
            navigator.update(point, time=second)

    calls: dict[str, list[Callable[[], object]]] = {
        "Route": [lambda ends=ends: router.route(*ends) for ends in pairs],
        "Route with steps": [lambda ends=ends: router.route(*ends).steps for ends in pairs[:50]],
        "Search": [lambda text=text: router.search(text) for text in cases["texts"]],
        "Tile": [lambda tile=tile: router.tile(*tile) for tile in cases["tiles"]],
    }
    found = {name: _mean_us(own) for name, own in calls.items()}
    return json.dumps(found | {"Navigator update": _mean_us([drive]) / len(cases["fixes"])})
