"""The papers' experiments, each as a Markdown table."""

import math

from navcore.engine.engine import Engine
from navcore.inspection.info import describe
from tools.markdown import table
from tools.papers.lab import Lab, study

Labs = dict[str, Lab]
DEEP = "separators:trees=2,depth=9"
FLAT = "flat-separators:trees=2,depth=9"
FOUR = "separators:trees=4,depth=7"
REGIONS = "regions:count=1024"
_SEPARATOR_ROWS = (
    ("2 trees of depth 9, local", "NY", (1, 2), DEEP, "90%, 52%"),
    ("2 trees of depth 9, global", "NY", (1, 2), FLAT, "78%, 38%"),
    ("2 trees of depth 9, local", "BAY", (1, 2), DEEP, "92%, 68%"),
    ("2 trees of depth 9, global", "BAY", (1, 2), FLAT, "75%, 53%"),
    ("2 trees of depth 9, local", "COL", (1, 5), DEEP, "94%, 75%"),
    ("2 trees of depth 9, global", "COL", (1, 5), FLAT, "77%, 60%"),
    ("4 trees of depth 7", "NY", (5, 10), FOUR, "93%, 27%"),
    ("4 trees of depth 7", "COL", (5, 10), FOUR, "95%, 47%"),
    ("1 tree of depth 7", "NY", (5, 10), "separators:trees=1,depth=7", "69%"),
    ("2 trees of depth 7", "NY", (5, 10), "separators:trees=2,depth=7", "87%"),
    (
        "1 tree of depth 7, 2 segments",
        "NY",
        (5, 10),
        "separators:trees=1,depth=7,segments=2",
        "78%",
    ),
)


def separators(labs: Labs) -> str:
    """The quality and efficiency of separator bounds, beside the papers' figures."""
    rows = []
    for title, name, span, spec, paper in _SEPARATOR_ROWS:
        result = study(
            labs[name].router(spec), labs[name].pairs(*span), "fsh" if spec == FLAT else "hsh"
        )
        rows.append(
            (
                title,
                f"{name}, {span[0]}–{span[1]} km",
                paper,
                f"{result['quality'].mean():.1%}, {result['efficiency'].mean():.0%}",
            )
        )
    return table("Index | Pairs | Paper: bound, efficiency | Ours", rows)


def clusters(labs: Labs) -> str:
    """The speed-up from precomputed cluster distances, by partition and count."""
    plain = {
        name: study(lab.router(), lab.pairs()[:150], "dijkstra")["expanded"].mean()
        for name, lab in labs.items()
    }
    runs = [
        ("NY", count, "min-size", paper)
        for count, paper in ((64, "4.3"), (256, "8.5"), (1024, "13 to 31"))
    ]
    runs += [(name, 1024, "min-size", "7 to 10") for name in ("NY by distance", "BAY", "COL")]
    runs += [
        ("NY", 1024, partition, "below min-size")
        for partition in ("min-size-radius", "min-radius", "metis", "grid", "random")
    ]
    rows = []
    for name, count, partition, paper in runs:
        lab = labs[name]
        indexes = (
            (REGIONS,)
            if (name, count, partition) == ("NY", 1024, "min-size")
            else (f"regions:count={count},partition={partition}", "shortcuts")
        )
        two_way, one_way = (
            plain[name]
            / study(lab.router(*indexes), lab.pairs()[:150], "pcd", bidirectional=sides)[
                "expanded"
            ].mean()
            for sides in (True, False)
        )
        rows.append(
            (
                name,
                f"{count:,}",
                partition,
                paper,
                f"{two_way:.1f}",
                f"{two_way / math.sqrt(count):.2f}",
                f"{one_way:.1f}",
            )
        )
    return table(
        "Graph | Clusters | Partition | Paper | Ours, bidirectional | Over √k | One-directional",
        rows,
    )


def regions(labs: Labs) -> str:
    """The speed-up and error of each stopping rule under region-to-region bounds."""
    rows = []
    for name in ("NY", "BAY", "COL"):
        lab = labs[name]
        router = lab.router(
            f"{REGIONS},partition={'random' if name == 'NY' else 'min-size'}", "shortcuts"
        )
        one_way = study(router, lab.pairs(), "r2r", bidirectional=False)
        for stop, paper in (
            ("max", "0.6, 0"),
            ("intersection", "6.1, 0.44%"),
            ("sum", "3.6, under 0.01%"),
        ):
            two_way = study(router, lab.pairs(), "r2r", bidirectional=True, stop=stop)
            error = (two_way["cost"] / one_way["cost"] - 1).mean()
            rows.append(
                (
                    name,
                    stop,
                    paper,
                    f"{one_way['ms'].mean() / two_way['ms'].mean():.1f}, {error:.3%}",
                    f"{two_way['expanded'].mean():,.0f}",
                )
            )
    return table("Graph | Stop | Paper: speed-up, mean error | Ours | Expanded", rows)


def _cost_row(lab: Lab, spec: str, method: str, **options: object) -> list[str]:
    """An index's size, the quality of its bound, and the work of a search."""
    router = lab.router(spec)
    near, far = (
        study(router, pairs[:100], method, **options) for pairs in (lab.pairs(5, 10), lab.pairs())
    )
    qualities = (f"{result['quality'].mean():.1%}" for result in (near, far))
    return [
        f"`{spec}`",
        f"{lab.index_bytes(spec):.1f}",
        *qualities,
        f"{far['expanded'].mean():,.0f}",
        f"{far['ms'].mean():.2f}",
    ]


_COST_HEADER = "Index | Bytes per vertex | Bound, 5–10 km | Bound, random | Expanded, random | ms"


def landmarks(labs: Labs) -> str:
    """Dual landmarks beside plain ones."""
    rows = []
    for name in ("NY", "BAY", "COL"):
        specs = [
            "dual-landmarks",
            "landmarks:count=1,choice=random",
            "landmarks:count=16,choice=random",
            "landmarks:count=16",
        ]
        if name == "NY":
            specs.insert(0, "dual-landmarks:count=1024")
        for spec in specs:
            lab = labs[name]
            (parameters,) = describe(Engine.of(lab.router(spec)))["profiles"]["graph"][
                "indexes"
            ].values()
            count = parameters["count"]
            rows.append(
                [
                    name,
                    count,
                    *_cost_row(
                        lab, spec, "alp" if spec.startswith("dual") else "alt", bidirectional=False
                    ),
                ]
            )
    return table(f"Graph | Landmarks | {_COST_HEADER}", rows)


def trade(labs: Labs) -> str:
    """What more trees, depth and bits buy a separator index."""
    specs = [
        f"separators:trees={trees},depth={depth},bits={bits}"
        for trees, depth, bits in (
            (4, 7, 8),
            (4, 3, 16),
            (2, 7, 16),
            (4, 7, 16),
            (4, 7, 32),
            (8, 7, 16),
        )
    ]
    rows = [_cost_row(labs["NY"], spec, "hsh") for spec in specs]
    return table(_COST_HEADER, [*rows, _cost_row(labs["NY"], REGIONS, "r2r")])


def builds(labs: Labs) -> str:
    """The time to build each index, in full searches of the graph."""
    lab = labs["NY"]
    search = lab.full_search_seconds()
    seconds = {spec: lab.seconds[(spec,)] for spec in (FOUR, REGIONS)}
    rows = [
        (f"`{spec}`", f"{taken:.1f} s", f"{taken / search:,.0f}", limit)
        for (spec, taken), limit in zip(seconds.items(), ("400", "1,100"), strict=True)
    ]
    return table(
        f"Index on NY | Whole compile | In full searches of {1000 * search:.0f} ms | Aim", rows
    )
