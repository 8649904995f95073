"""The parts of `tools/benchmark.py`."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2] / "tests"))  # for its simulated drives and queries
