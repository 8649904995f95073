"""Reruns the five papers' experiments and writes docs/papers.md.

    python -m tools.papers DIMACS_FOLDER

It takes about ten minutes on two cores. The page's prose is in page.md, beside this file.
"""

import argparse
import tempfile
from pathlib import Path

import navcore
from tools.markdown import machine
from tools.papers import plots, tables
from tools.papers.lab import FILES, Lab

DOCS = Path(__file__).parents[2] / "docs"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as work:
        # So that no index's build time includes Numba's.
        navcore.compile_graph(
            [0, 1],
            [1, 2],
            [1, 1],
            Path(work, "warm"),
            coordinates=[(0, 0), (0, 1), (1, 1)],
            indexes=["separators", "regions"],
        )
        labs = {name: Lab(name, folder, Path(work)) for name in FILES}
        parts = {"machine": machine()}
        for experiment in (
            tables.separators,
            tables.clusters,
            tables.builds,
            tables.regions,
            tables.landmarks,
            tables.trade,
        ):
            parts[experiment.__name__] = experiment(labs)
            print(parts[experiment.__name__], flush=True)
        plots.by_distance(labs["NY"], DOCS / "images" / "bounds.png")
        plots.search_spaces(labs["NY"], DOCS / "images" / "search-spaces.png")
    (DOCS / "papers.md").write_text((Path(__file__).parent / "page.md").read_text().format(**parts))


if __name__ == "__main__":
    main()
