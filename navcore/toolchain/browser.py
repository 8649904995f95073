"""Builds the kernels as WebAssembly, for `navcore app`.

python -m navcore.toolchain.browser LIBRARY CACHE
"""

import sys
from pathlib import Path

from navcore.runtime.platforms import BROWSER
from navcore.toolchain import library, linkers
from navcore.toolchain.entries import with_entries
from navcore.toolchain.objects import Target


def main() -> None:
    path, cache = map(Path, sys.argv[1:])
    linker = linkers.zig_linker(BROWSER) or sys.exit("the kernels need Zig to link them")
    ((variant, processor),) = BROWSER.processors.items()
    target = Target(BROWSER.triple, variant, processor)
    library.link(library.entries_of(with_entries()), {target: path}, linker, cache)


if __name__ == "__main__":
    main()
