"""Rewrites navcore/runtime/layouts.py, even when `import navcore` fails for lack of a struct there.

The build of the kernels does the same, but Python imports the package before it runs the build.
"""

import sys
import types
from pathlib import Path

if __name__ == "__main__":
    package = types.ModuleType("navcore")  # stands in for navcore/__init__.py
    package.__path__ = [str(Path(__file__).resolve().parent.parent / "navcore")]
    sys.modules["navcore"] = package

    from navcore.toolchain import layouts

    layouts.update()
