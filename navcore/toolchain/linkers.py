"""Commands that link object files into a shared library: the system's compiler, or Zig's."""

import importlib.util
import os
import shutil
import sys

from navcore.runtime.platforms import Platform

# A symbol left undefined is an error, so a kernel that pulled in Numba's runtime fails here and
# not on a device. On Windows and macOS that is the default.
_OPTIONS = {
    "linux": ["-lm", "-Wl,-z,defs"],
    "darwin": ["-Wl,-install_name,@rpath/navcore-kernels.dylib"],
    # A side module, which takes its memory and the functions of mathematics from Python's.
    "emscripten": [
        "-shared",
        "--experimental-pic",
        "--import-memory",
        "--strip-all",
        "-Bsymbolic",
        "--unresolved-symbols=import-dynamic",
        "--export-dynamic",
    ],
}


def system_linker(program: str | None = None) -> list[str] | None:
    """The command of `program`, or of the first C compiler that is installed. For Linux only."""
    names = [program] if program else [os.environ.get("CC", "cc"), "gcc", "clang"]
    compiler = next(filter(None, map(shutil.which, names)), None)
    if compiler is None:
        return None
    # The objects come last, when a linker may have dropped libm as unused.
    return [os.path.abspath(compiler), "-shared", "-Wl,--no-as-needed", *_OPTIONS["linux"]]


def zig_linker(platform: Platform) -> list[str] | None:
    """The command of Zig, if it is installed. It links for any platform on any other."""
    if importlib.util.find_spec("ziglang") is None:
        return None
    if platform.system == "win32":
        return [sys.executable, "-P", os.path.join(os.path.dirname(__file__), "link_dll.py")]
    if platform.system == "emscripten":
        return [sys.executable, "-m", "ziglang", "wasm-ld", *_OPTIONS[platform.system]]
    options = ["-target", platform.zig_target, "-O2", "-s", "-shared", *_OPTIONS[platform.system]]
    if not platform.is_64_bit:  # for Zig's own helpers, such as division
        options.append(f"-mcpu={platform.processors['baseline'].replace('-', '_')}")
    return [sys.executable, "-m", "ziglang", "cc", *options]
