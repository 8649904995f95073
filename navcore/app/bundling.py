"""Compiles the modules that the app can reach, and packs them. Pyodide's own Python runs this.

It reads the folder `packages` and the standard library. It writes `python.bin`, which is gzip of: a
line of JSON with each file's path and size, and then the files' bytes. The first is the standard
library, as a zip.
"""

import contextlib
import gzip
import importlib.util
import io
import json
import marshal
import modulefinder
import sys
import zipfile
from pathlib import Path

# Some module names each of these, in a part that the app never runs.
_UNUSED = """
    _pydatetime _pyio _pyrepl argparse asyncio.proactor_events asyncio.windows_events bdb cmd
    compileall concurrent.interpreters doctest email ftplib getopt getpass http importlib.metadata
    mimetypes multiprocessing navcore.api.cluster navcore.inspection.verify pdb pickletools
    py_compile pydoc sqlite3 statistics tarfile tracemalloc unittest urllib.request webbrowser
    xmlrpc
""".split()
# No `import` statement names these. The packages come with all their modules.
_BY_NAME = """
    _pylong _strptime anyascii ctypes._layout encodings fitdecode navcore.app.worker pynmea2 tzdata
""".split()
_CODE_SUFFIXES = (".py", ".pyc", ".pyi")


def _modules_in(name: str, folders: list[Path]) -> list[str]:
    """A module's name; for a package, also those of all that it holds."""
    inner = [
        ".".join(path.relative_to(folder).with_suffix("").parts).removesuffix(".__init__")
        for folder in folders
        for path in folder.joinpath(*name.split(".")).rglob("*.py")
    ]
    return [name, *inner]


def _compiled(sources: list[Path], folder: Path) -> dict[str, bytes]:
    """The .pyc file of each source in a folder, without docstrings, by its path in there."""
    files = {}
    for path in (source for source in sources if source.is_relative_to(folder)):
        name = str(path.relative_to(folder))
        code = compile(path.read_bytes(), name, "exec", dont_inherit=True, optimize=2)
        files[f"{name}c"] = importlib.util.MAGIC_NUMBER + bytes(12) + marshal.dumps(code)
    return files


def bundle(work: Path, at_start: list[str]) -> None:
    """`at_start` names the modules that Pyodide itself imports."""
    packages = work / "packages"
    standard = Path("/standard")
    with zipfile.ZipFile(next(path for path in sys.path if path.endswith(".zip"))) as archive:
        archive.extractall(standard)
    folders = [packages, standard]
    finder = modulefinder.ModuleFinder(list(map(str, folders)), excludes=_UNUSED)
    named = [module for name in _BY_NAME for module in _modules_in(name, folders)]
    for name in [*at_start, *named]:
        with contextlib.suppress(ImportError):  # Pyodide makes some of its modules in JavaScript
            finder.import_hook(name)
    sources = sorted(
        map(Path, filter(None, (vars(one)["__file__"] for one in finder.modules.values())))
    )
    sources = [path for path in sources if path.suffix == ".py"]
    library = io.BytesIO()
    with zipfile.ZipFile(library, "w") as archive:
        for name, content in _compiled(sources, standard).items():
            archive.writestr(zipfile.ZipInfo(name), content)
    files = {"stdlib.zip": library.getvalue()} | _compiled(sources, packages)
    files |= {
        str(path.relative_to(packages)): path.read_bytes()
        for path in sorted(packages.rglob("*"))
        if path.is_file() and path.suffix not in _CODE_SUFFIXES
    }
    index = json.dumps({name: len(content) for name, content in files.items()}).encode()
    (work / "python.bin").write_bytes(
        gzip.compress(b"".join([index, b"\n", *files.values()]), mtime=0)
    )
