"""Tables for the pages that the tools write."""

import os
import platform
from collections.abc import Iterable
from pathlib import Path


def table(header: str, rows: Iterable[Iterable[object]]) -> str:
    """A Markdown table. `header` separates its columns with |."""
    names = [name.strip() for name in header.split("|")]
    lines = [names, ["---"] * len(names), *([str(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def machine() -> str:
    """This machine's processor, system and Python, in words."""
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next(
        (line.partition(":")[2].strip() for line in lines if line.startswith("model name")),
        platform.machine(),
    )
    return (
        f"{os.cpu_count()} cores of {model}, {platform.system()}, Python "
        f"{platform.python_version()}"
    )
