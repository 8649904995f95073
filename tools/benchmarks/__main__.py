"""Measures navcore beside OSRM, Valhalla and the graph libraries, and writes docs/performance.md.

    python -m tools.benchmarks MAPS [--work DIR] [--only RUN ...]

MAPS holds osm/porto.osm.pbf, osm/malta.osm.pbf, the maps with addresses, updates/, traces/,
tsp/ and the dimacs/ graphs. The mosaics are made by tools/mosaic beside it, which needs g++ and
Debian's libosmium2-dev.
All runs take about an hour on two cores.
Each one's raw results stay in the work folder, so one can be repeated alone.
`guidance`, `tours`, `server`, `crowds` and those named *-costs use packs that earlier runs left.
"""

import argparse
import functools
import json
import subprocess
import sys
from pathlib import Path

from tools.benchmarks import (
    browser,
    budgets,
    calls,
    checksums,
    crowds,
    guidance,
    peers,
    places,
    runs,
    scenery,
    server,
    tours,
    true_times,
    updates,
    weightings,
)

ROOT = Path(__file__).parents[2]
RUNS = {
    "calls": calls.every_call,
    "porto": functools.partial(runs.city, name="porto"),
    "malta": functools.partial(runs.city, name="malta"),
    "ny": runs.new_york,
    "unit": runs.unit_graphs,
    "small": runs.small_generated,
    "large-builds": runs.large_builds,
    "large-queries": runs.large_queries,
    "large-small": runs.large_small,
    "large-budget": budgets.large,
    "mosaic-10": functools.partial(budgets.mosaic, side=10),
    "mosaic-20": functools.partial(budgets.mosaic, side=20),
    "mosaic-valhalla": budgets.valhalla,
    "patches": updates.patches,
    "checksums": checksums.city,
    "porto-costs": weightings.city,
    "ny-costs": weightings.new_york,
    "large-costs": weightings.large,
    "preferences": true_times.preferences,
    "true-times": true_times.true_times,
    "scenery": scenery.scenery,
    "browser": browser.browser,
    "guidance": guidance.guidance,
    "places": places.places,
    "as-written": places.as_written,
    "tours": tours.tours,
    "server": server.server_load,
    "crowds": crowds.crowds,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("maps", type=Path)
    parser.add_argument("--work", type=Path, default=ROOT / "build" / "benchmark")
    parser.add_argument(
        "--peers", type=Path, help="an environment for the peers; default: in the work folder"
    )
    parser.add_argument(
        "--junctions", type=int, default=4_100_000, help="of the large generated map"
    )
    parser.add_argument("--only", nargs="*", choices=RUNS, default=list(RUNS))
    options = parser.parse_args()
    work = options.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    setting = runs.Setting(
        options.maps, work, peers.install(options.peers or work / "peers"), options.junctions
    )
    for python in (sys.executable, setting.peers_python):  # as pip does, and did for the peers
        subprocess.run([python, "-m", "compileall", "-q", ROOT / "navcore"], check=True)
    for name in options.only:
        print(f"measuring {name}", flush=True)
        (work / f"{name}.json").write_text(json.dumps(RUNS[name](setting)))
    absent = [name for name in RUNS if not (work / f"{name}.json").exists()]
    if absent:
        print(f"the page is written once these have run too: {' '.join(absent)}")
        return
    from tools.benchmarks.report import write_report

    write_report(
        {name: json.loads((work / f"{name}.json").read_text()) for name in RUNS}, ROOT / "docs"
    )


if __name__ == "__main__":
    main()
