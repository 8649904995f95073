"""Runs engines in processes of their own, and takes turns between them."""

import json
import os
import subprocess
import time
from pathlib import Path
from typing import Any

import numpy as np

WORKER = Path(__file__).with_name("worker.py")
ROUNDS = 3
TURN = 50  # each engine answers this many pairs before the next has its turn
# One BLAS thread keeps NumPy's start and memory as small as they can be.
ENVIRONMENT = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(WORKER.parents[2])}
# A child's peak counts its parent's at the time of the fork, so a small parent measures it.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=sys.stderr)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


class Worker:
    """An engine in a process of its own, which runs a script and answers lines of JSON."""

    def __init__(
        self,
        python: Path | str,
        engine: str,
        path: Path | str,
        prefix: tuple[str, ...] = (),
        script: Path = WORKER,
        **options: Any,
    ) -> None:
        pipe = subprocess.PIPE
        command = [*prefix, python, script, engine, path]
        self._process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True, env=ENVIRONMENT
        )
        self.ask(options)

    def ask(self, request: dict[str, Any]) -> Any:
        print(json.dumps(request), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def __del__(self) -> None:
        self._process.communicate()


def interleaved(
    jobs: dict[str, tuple[Worker, list[Any]]], rounds: int = ROUNDS
) -> dict[str, np.ndarray]:
    """For each job and pair: median seconds, length or cost, and vertices expanded; or NaN."""
    results: dict[str, list[Any]] = {name: [] for name in jobs}
    count = len(next(iter(jobs.values()))[1])
    for _ in range(rounds + 1):
        for first in range(0, count, TURN):
            for name, (worker, pairs) in jobs.items():
                results[name] += [
                    row or [np.nan] * 3
                    for row in worker.ask({"pairs": pairs[first : first + TURN]})
                ]
    # The first round only warms up.
    return {
        name: np.median(np.array(rows).reshape(rounds + 1, count, 3)[1:], axis=0)
        for name, rows in results.items()
    }


def measured(python: Path | str, *command: Any, **environment: str) -> tuple[float, float]:
    """Run a command, and return its seconds and peak MB."""
    start = time.perf_counter()
    done = subprocess.run(
        [python, "-c", _MEASURE, *command],
        capture_output=True,
        text=True,
        env={**os.environ, **environment},
    )
    if done.returncode:
        raise SystemExit(f"{command} failed:\n{done.stderr[-2000:]}")
    return time.perf_counter() - start, float(done.stdout)


def fresh_starts(jobs: dict[str, list[Any]], repeats: int = 21) -> dict[str, list[float]]:
    """Median seconds, private MB and peak MB of a process that answers one route."""
    rows: dict[str, list[list[float]]] = {name: [] for name in jobs}
    for _ in range(repeats):
        for name, (python, *words) in jobs.items():
            start = time.perf_counter()
            output = subprocess.run(
                [python, WORKER, *map(str, words)],
                capture_output=True,
                text=True,
                check=True,
                env=ENVIRONMENT,
            ).stdout
            rows[name].append(
                [time.perf_counter() - start, *map(float, output.splitlines()[-1].split())]
            )
    return {name: np.median(values, axis=0).tolist() for name, values in rows.items()}
