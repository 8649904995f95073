"""Turns the runs' results into docs/performance.md. The prose is in page.md."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tools.benchmarks import browser, budgets, calls, checksums, scenery, true_times
from tools.markdown import machine, table

Data = dict[str, Any]
CITIES = ("porto", "malta")
NAMES = {"osrm": "OSRM (CH)", "valhalla": "Valhalla", "unguided": "navcore, unguided"}
NAMES |= {"small": "navcore, `small`"}


def median(rows: list[Any]) -> float:
    """The median seconds of rows of (seconds, length or cost, vertices expanded)."""
    return float(np.nanmedian(np.array(rows)[:, 0]))


def expanded(rows: list[Any]) -> float:
    return float(np.nanmean(np.array(rows)[:, 2]))


def times(rows: list[Any]) -> list[str]:
    """The median and the 99th percentile of such rows, in µs."""
    return [f"{1e6 * value:,.0f}" for value in np.nanpercentile(np.array(rows)[:, 0], (50, 99))]


def megabytes(size: float) -> str:
    decimals = 2 if size < 10 << 20 else 1
    return f"{size / 2**20:,.{decimals}f}"


def _speed_rows(title: str, jobs: Data, against: str) -> list[list[str]]:
    return [
        [
            title,
            NAMES.get(name, name),
            *times(rows),
            f"{median(rows) / median(jobs[against]):,.1f}",
            f"{expanded(rows):,.0f}" if expanded(rows) else "",
        ]
        for name, rows in jobs.items()
    ]


def speed(data: Data) -> Data:
    header = "Map | Engine | Median µs | 99th percentile | Ratio | Vertices expanded"
    plain = [name for name in data["ny"] if name.startswith(("astar", "dijkstra", "scipy"))]
    fast = {name: rows for name, rows in data["ny"].items() if name not in plain}
    return {
        "routes": table(
            header,
            [
                row
                for city in CITIES
                for row in _speed_rows(city.title(), data[city]["routes"], "navcore")
            ],
        ),
        "paths": table(header, _speed_rows("NY", fast, "navcore")),
        "astar": table(
            header, _speed_rows("NY", {name: data["ny"][name] for name in plain}, "astar")
        ),
        "bulk": table(
            "Map | Two threads over one | 1,000 × 1,000 table, s | OSRM's, s | Pairs "
            "over 5 km with an alternative",
            [
                [
                    city.title(),
                    f"{data[city]['threads']:.2f}",
                    *(f"{value:.2f}" for value in data[city]["tables"]),
                    f"{data[city]['alternatives']:.0%}",
                ]
                for city in CITIES
            ],
        ),
        "server": table(
            "Minute | navcore: routes a second | Private MB | OSRM: routes a second",
            [
                [
                    str(minute),
                    f"{row['navcore']:,.0f}",
                    f"{row['private_mb']:.1f}",
                    f"{row['osrm']:,.0f}",
                ]
                for minute, row in enumerate(data["server"]["minutes"], 1)
                if "osrm" in row
            ],
        ),
        "crowds": table(
            "Load | Most private MB | Slowest `/health`, ms",
            [
                [load, f"{row['private_mb']:.0f}", f"{row['health_ms']:.0f}"]
                for load, row in data["crowds"].items()
            ],
        ),
    }


def _cost_rows(title: str, jobs: Data, names: Data) -> list[list[str]]:
    """Rows of times, each also over the median of an unchanged route."""
    rows = []
    for name, results in jobs.items():
        seconds = np.array(results)[:, 0]
        ratios = np.nanpercentile(seconds, (50, 99)) / median(jobs["unchanged"])
        rows.append(
            [
                title,
                names.get(name, name),
                *times(results),
                ", ".join(f"{ratio:,.1f}" for ratio in ratios),
            ]
        )
    return rows


def weightings(data: Data) -> Data:
    city, large, ny = (data[f"{name}-costs"] for name in ("porto", "large", "ny"))
    names = {
        "unchanged": "Unchanged",
        "no motorways": '`exclude=["motorway"]`',
        "weighting": "Under the weighting",
        "valhalla": "Valhalla, `use_highways=0`",
        "closure": "One way closed",
    }
    closed = {
        "unchanged": "Unchanged, in turns with the next two",
        "navcore": names["closure"],
        "valhalla": "One way closed, by Valhalla",
    }
    built = large["weighting"]
    first = np.array(large["first"])[:, 0] * 1000
    facts = {
        "Porto: a weighting that touches every cell": f"{city['every_cell']:.3f} s",
        "Porto: 1,000 × 1,000 table under the weighting; OSRM's, unchanged": "; ".join(
            f"{seconds:.2f} s" for seconds in city["tables"]
        ),
        "Large map: a process's first route, without motorways: median, most of 20": (
            f"{np.median(first):.1f} ms, {first.max():.1f} ms"
        ),
        "Large map: the most scratch memory of 50 such routes": f"{large['scratch_mb']:.1f} MB",
        "Large map: reading the traffic": f"{built['read_s']:.1f} s, {built['read_mb']:.0f} MB",
        "Large map: building the weighting; its private memory at the peak, and afterwards": (
            f"{built['seconds']:.1f} s; {built['peak_mb']:.0f} MB, {built['kept_mb']:.0f} MB"
        ),
    }
    peers = list(ny["paths"])
    return {
        "changed": table(
            "Map | Route | Median µs | 99th percentile | Both over the unchanged median",
            _cost_rows("Porto", city["routes"], names)
            + _cost_rows("Porto", city["closures"], closed)
            + _cost_rows("Large", large["routes"], names),
        ),
        "weightings": table("Work | Measured", [list(fact) for fact in facts.items()]),
        "reweighting": table(
            "Arcs changed before the path | navcore, ms | routingkit-cch, ms",
            [["none", *(f"{1000 * median(ny['paths'][name]):.2f}" for name in peers)]]
            + [
                [
                    f"{int(size):,}",
                    *(f"{1000 * np.median(ny['changes'][name][size]):,.2f}" for name in peers),
                ]
                for size in ny["changes"]["navcore"]
            ],
        ),
    }


def _build_row(title: str, build: Data) -> list[str]:
    return [
        title,
        f"{build['seconds']:,.1f}",
        f"{build['peak_mb']:,.0f}",
        megabytes(build["bytes"]),
    ]


def _starts(starts: Data) -> str:
    names = {
        "python": "Python alone",
        "numpy": "`import numpy`",
        "navcore": "navcore: with `.polyline()`",
        "navcore+numpy": "navcore: with `.geometry`",
    }
    rows = [
        [
            (NAMES | names)[name],
            f"{1000 * seconds:.0f}",
            f"{seconds / starts['osrm'][0]:.2f}",
            f"{private:.1f}",
        ]
        for name, (seconds, private, _) in starts.items()
    ]
    return table("Fresh process | ms | Over OSRM's | Private MB", rows)


def footprint(data: Data) -> Data:
    titles = {
        **NAMES,
        "first": "navcore, first run after installing",
        "small, four profiles": "navcore, `small`, all four profiles",
    }
    builds = [
        [city.title(), *_build_row(titles.get(name, name), build)]
        for city in CITIES
        for name, build in data[city]["builds"].items()
    ]
    shapes = [
        ("Generated", data["small"]),
        *(
            (city.title(), {**data[city]["builds"]["navcore"], "shape": data[city]["shape"]})
            for city in CITIES
        ),
    ]
    return {
        "builds": table("Map | Compiler | Seconds | Peak MB | MB needed to answer", builds),
        "starts": _starts(data["porto"]["starts"]),
        "likeness": table(
            "Map | Junctions | With 1, 2, 3, 4+ roads | Expanded: Dijkstra | Hierarchy | Guided",
            [
                [
                    title,
                    f"{build_facts['junctions']:,}",
                    ", ".join(f"{share:.0%}" for share in build_facts["shape"]["degrees"]),
                    *(
                        f"{build_facts['shape'][name]:,.0f}"
                        for name in ("dijkstra", "unguided", "guided")
                    ),
                ]
                for title, build_facts in shapes
            ],
        ),
    }


def scale(data: Data) -> Data:
    tenth = data["large-builds"]["tenth"]
    large = data["large-builds"]["large"]
    queries = data["large-queries"]
    sizes = [
        ("Generated", tenth, ["", ""]),
        ("Generated", large, times(queries["routes"]["navcore"])),
    ]
    small = data["large-small"]
    sizes += [("Generated, `small`", small, times(small["routes"]))]
    sizes += [(name, run, times(run["routes"])) for name, run in data["unit"].items()]
    facts = [
        [
            "Against the smaller map: junctions, compile time, compile memory",
            ", ".join(
                f"{large[key] / tenth[key]:.1f} times"
                for key in ("junctions", "seconds", "peak_mb")
            ),
        ],
        [
            "Median length of the routes across it",
            f"{np.median(np.array(queries['routes']['navcore'])[:, 1]) / 1000:,.0f} km",
        ],
        [
            "`auto`, unguided, against guided: median µs; vertices expanded",
            "; ".join(
                " against ".join(show(queries["routes"][name]) for name in ("navcore", "guided"))
                for show in (lambda rows: times(rows)[0], lambda rows: f"{expanded(rows):,.0f}")
            ),
        ],
        [
            "Pack read by opening and one cold route: median, most of 20",
            f"{np.median(queries['cold_mb']):.2f} MB, {max(queries['cold_mb']):.2f} MB",
        ],
        [
            "The same, from the `small` pack",
            f"{np.median(small['cold_mb']):.2f} MB, {max(small['cold_mb']):.2f} MB",
        ],
        [
            "Private memory after 2,000 routes with geometry",
            f"{queries['memory'][0]:.1f} MB; `import numpy` takes "
            f"{queries['starts']['numpy'][1]:.1f}",
        ],
        [
            "Fresh process to first route over `import numpy`: with a polyline, with an array",
            ", ".join(
                f"{queries['starts'][name][0] / queries['starts']['numpy'][0]:.2f}"
                for name in ("navcore", "navcore+numpy")
            ),
        ],
    ]
    return {
        "sizes": table(
            "Map | Junctions | Compile s | Peak MB | Pack MB | Median µs | 99th percentile",
            [
                [title, f"{run['junctions']:,}", *_build_row("", run)[1:], *timed]
                for title, run, timed in sizes
            ],
        ),
        "large": table("On the larger generated map | Measured", facts),
    }


def patches(data: Data) -> str:
    titles = {
        "changed": "Porto: one street renamed and slowed",
        "removed": "Porto: one street removed",
        "real": "Liechtenstein: six months of real changes",
        "address": "Newport, with places: one new address",
        "shop": "Newport, with places: one new shop",
        "day": "Monaco, with places: a day of real changes",
        "real-places": "Liechtenstein, with places: six months of real changes",
    }
    rows = [
        [
            titles[name],
            *(f"{max(run[key] for run in runs) / 1000:,.1f}" for key in ("patch", "pack", "xz")),
            f"{max(run['peak_mb'] for run in runs):.0f}",
        ]
        for name, runs in data["patches"].items()
    ]
    return table("Change | Patch, kB | Pack, kB | Pack under xz, kB | Peak MB of `patch`", rows)


def guidance(data: Data) -> Data:
    steps = data["guidance"]["steps"]
    updates = data["guidance"]["updates"]
    rows = [
        [
            name,
            f"{drive['km']:,.0f}",
            f"{1000 * drive['setting_up']:,.0f}",
            *(f"{1e6 * seconds:,.0f}" for seconds in drive["seconds"]),
            f"{drive['saved_kb']:,.0f}",
            f"{1000 * drive['resuming']:,.0f}",
        ]
        for name, drive in updates.items()
    ]
    days = [
        [
            name.title(),
            f"{counts['arrived']} of {counts['trips']}",
            f"{counts['early']}",
            f"{counts['false reroutes']} in {counts['km on the route']:,.0f} km",
            f"{counts['cut off'] / counts['announcements']:.1%}",
            f"{counts['last calls running'] / counts['last calls']:.1%}",
        ]
        for name, counts in data["guidance"]["days"].items()
    ]
    taxis = data["guidance"]["taxis"]
    of_calls = (
        "Trip | km | Setting up, ms | Update: median µs | 99th percentile | Saved kB | Resuming, ms"
    )
    of_days = "Map | Arrive | Stops early | False reroutes | Cut off | Last calls still running"
    return {
        "days": table(of_days, days),
        "taxis": f"{taxis['arrived']:,} of {taxis['trips']:,}",
        "steps": f"{1e6 * steps['navcore']:,.0f} µs, and in OSRM {1e6 * steps['osrm']:,.0f} µs",
        "updates": table(of_calls, rows),
    }


def places(data: Data) -> Data:
    kinds = ("plain", "casual", "slip", "street", "street for cars")
    build = data["places"]["Generated"]["build"]
    shares = [
        [name, *(f"{run['shares'][kind]:.1%}" if kind in run["shares"] else "" for kind in kinds)]
        for name, run in data["places"].items()
        if "shares" in run
    ]
    costs = [
        [
            name,
            f"{run['addresses']:,}",
            *(f"{1000 * seconds:.1f}" for seconds in run["seconds"]),
            f"{run['private_mb']:.1f}",
            f"{run['bytes'] / 1000:,.0f}",
            f"{run['bytes'] / run['addresses']:.1f}" if run["addresses"] else "",
        ]
        for name, run in data["places"].items()
    ]
    written = [
        [
            name,
            *(
                f"{run[ways].get(count, 0) / run[ways]['texts']:.1%}"
                for ways in ("tuned", "aside")
                for count in ("right", "sure", "wrong_and_sure")
            ),
            f"{run['fooled']} of {run['false']:,}",
        ]
        for name, run in data["as-written"].items()
    ]
    return {
        "written": table(
            "Place | Right first | Sure | Wrong but sure | Kept aside: right first | Sure | "
            "Wrong but sure | False, but sure",
            written,
        ),
        "sheet": f"{data['places']['Generated']['sheet_s']:.1f}",
        "found": table(
            "Map | Right first | Casual, right first | One slip, in three | "
            "Ends on its street | Where it can",
            shares,
        ),
        "searching": table(
            "Map | Addresses | Median ms | 99th percentile | Most | "
            "Private MB | kB | Bytes an address",
            costs,
        ),
        "compiling": f"{build['seconds']:.0f} s and {build['peak_mb']:,.0f} MB",
    }


def tours(data: Data) -> Data:
    run = data["tours"]
    rows = [
        [
            NAMES.get(name, name),
            *(", ".join(f"{share:.1%}" for share in city) for city in matcher["wrong"]),
            f"{1000 * matcher['seconds']:.2f}",
            f"{matcher['matched']:,}",
        ]
        for name, matcher in run["matching"].items()
    ]
    facts = {
        "Real drives: length added, and missed": "{:.2%}, {:.2%}".format(*run["drives"]),
        "TSPLIB: the most above the optimum; the longest time": "{:.2%}; {:.2f} s".format(
            *run["tsplib"]
        ),
        "100 stops: cost over that of pyvroom's order": f"{run['vroom']:.3f}",
        "100 stops: seconds, and OSRM's `Trip`": "{:.3f}, {:.3f}".format(*run["trips"]),
        "Loops of 5 to 50 km within a tenth, and under a fifth ridden twice": f"{run['loops']:.0%}",
    }
    header = "Engine | Wrong length: Porto | Malta | Taxi trip: ms | Fixes matched"
    return {
        "matching": table(header, rows),
        "tours": table("Work | Measured", list(map(list, facts.items()))),
    }


def plot(data: Data, path: Path) -> None:
    figure = Figure((10, 3.8), dpi=90, layout="constrained")
    for axes, city in zip(figure.subplots(1, 2, sharey=True), CITIES, strict=True):
        kilometres = np.array(data[city]["routes"]["navcore"])[:, 1] / 1000
        for name, rows in data[city]["routes"].items():
            axes.plot(
                kilometres,
                np.array(rows)[:, 0] * 1e6,
                ".",
                markersize=3,
                label=NAMES.get(name, name),
            )
        axes.set(title=city.title(), xlabel="route length, km", yscale="log")
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("µs per route")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", markerscale=4)
    figure.savefig(path)


def write_report(data: Data, docs: Path) -> None:
    """Fill each field of page.md with its table, and write the page and its picture."""
    plot(data, docs / "images" / "speed.png")
    page = Path(__file__).with_name("page.md").read_text()
    (docs / "performance.md").write_text(
        page.format(
            machine=machine(),
            calls=calls.report(data["calls"]),
            patches=patches(data),
            checksums=checksums.report(data["checksums"]),
            **speed(data),
            **weightings(data),
            **guidance(data),
            **places(data),
            **tours(data),
            **footprint(data),
            **scale(data),
            **budgets.report(data),
            **true_times.report(data),
            **scenery.report(data),
            **browser.report(data),
        )
    )
