"""Pictures for the papers' page."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.maps.search_space import expanded_vertices
from tools.papers.lab import Lab, study
from tools.papers.tables import DEEP, FLAT, FOUR, REGIONS

_SPANS = ((1, 2), (2, 5), (5, 10), (10, 20), (20, 50), (50, 100))
_BOUNDS = (
    ("hsh, 4 trees", FOUR, "hsh"),
    ("hsh, 2 trees", DEEP, "hsh"),
    ("fsh, 2 trees", FLAT, "fsh"),
    ("alt, 16", "landmarks:count=16", "alt"),
    ("alp", "dual-landmarks", "alp"),
    ("r2r, 1,024", REGIONS, "r2r"),
)


def by_distance(lab: Lab, path: Path) -> None:
    """Plot each bound's quality and efficiency against the distance between the ends."""
    figure = Figure((10, 3.8), dpi=90, layout="constrained")
    axes = dict(zip(("quality", "efficiency"), figure.subplots(1, 2), strict=True))
    for label, spec, method in _BOUNDS:
        studies = [
            study(lab.router(spec), lab.pairs(*span)[:100], method, bidirectional=False)
            for span in _SPANS
        ]
        for name, panel in axes.items():
            panel.plot(
                [f"{a}–{b}" for a, b in _SPANS],
                [100 * result[name].mean() for result in studies],
                marker="o",
                label=label,
            )
    for panel, title in zip(
        axes.values(),
        ("Bound over true cost, %", "Path vertices over vertices reached, %"),
        strict=True,
    ):
        panel.set(title=title, xlabel="distance on NY, km", ylim=(0, None))
        panel.grid(alpha=0.3)
    axes["efficiency"].legend()
    figure.savefig(path)


def search_spaces(lab: Lab, path: Path) -> None:
    """Plot the vertices that each method expands for one pair."""
    low, high = lab.km.min(axis=0), lab.km.max(axis=0)
    source, target = (
        int(np.argmin(np.hypot(*(lab.km - low - share * (high - low)).T)))
        for share in (np.array([0.2, 0.25]), np.array([0.72, 0.72]))
    )
    runs = [
        ("dijkstra", ()),
        ("alp", ("dual-landmarks",)),
        ("r2r", (REGIONS,)),
        ("pcd", (REGIONS,)),
        ("alt", ("landmarks:count=16",)),
    ]
    runs += [
        ("fsh", (FLAT,)),
        ("hsh", (FOUR,)),
        ("astar", (FOUR, "regions")),
        ("shortcuts", (FOUR, "shortcuts")),
    ]
    figure = Figure((8.4, 11), dpi=80, layout="constrained")
    for axes, (method, indexes) in zip(figure.subplots(3, 3).ravel(), runs, strict=True):
        router = lab.router(*indexes)
        shortest = router.shortest_path(source, target, method=method)
        engine = Engine.of(router)
        axes.plot(*lab.km[::2].T, ",", color="#dcdcdc")
        axes.plot(*lab.km[shortest.vertices].T, color="#1d4ed8", linewidth=1, zorder=3)
        sides = expanded_vertices(engine, Request(engine.first_profile, method), source, target)
        for vertices, colour in zip(sides, ("#16a34a", "#ea580c"), strict=True):
            axes.plot(*lab.km[vertices].T, "." if shortest.expanded < 500 else ",", color=colour)
        axes.set(title=f"{method}: {shortest.expanded:,}", aspect="equal")
        axes.set_axis_off()
    figure.savefig(path)
