"""Links a DLL against Windows's own C library: link_dll.py OBJECTS... -o LIBRARY

Zig's compiler would first build a C runtime, which the kernels do not need, and cannot under Wine.
So this calls only Zig's linker, and tells it where each function is.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

_IMPORTS = {
    "ucrtbase.dll": "acos acosh asin asinh atan atan2 atanh ceil cos cosh exp exp2 expm1 floor "
    "fmax fmin fmod hypot ldexp log log10 log1p log2 nearbyint pow rint round sin sinh sqrt tan "
    "tanh trunc memcmp memcpy memmove memset",
    "ntdll.dll": "__chkstk",
}
_OPTIONS = [
    *("-dll", "-noentry", "-nodefaultlib", "-noimplib", "-machine:x64"),
    "-brepro",  # no time stamp
    "-alternatename:_fltused=__ImageBase",  # code with floats names this mark, and never reads it
]


def _zig(*words: str) -> None:
    if status := subprocess.call([sys.executable, "-m", "ziglang", *words]):
        sys.exit(status)


def _import_library(dll: str, folder: str) -> str:
    """Make the file that tells the linker which functions a DLL has. Returns its path."""
    listing = Path(folder, f"{dll}.def")
    made = Path(folder, f"{dll}.lib")
    listing.write_text("\n".join([f"LIBRARY {dll}", "EXPORTS", *_IMPORTS[dll].split()]))
    _zig("dlltool", "-m", "i386:x86-64", "-d", str(listing), "-l", str(made))
    return str(made)


if __name__ == "__main__":
    *inputs, _, output = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        imports = [_import_library(dll, scratch) for dll in _IMPORTS]
        _zig("lld-link", *_OPTIONS, f"-out:{output}", *inputs, *imports)
