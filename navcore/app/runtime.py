"""Puts together the Python that runs in the browser: Pyodide, the kernels, and navcore itself.

What is fetched or built is kept in the user's cache, so only the first app takes minutes.
"""

import base64
import hashlib
import importlib.metadata
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import platformdirs

from navcore.errors import InputError
from navcore.runtime import loader

Tell = Callable[[str], None]  # says what is under way


class _Pinned(NamedTuple):
    """A package of a registry, and the command that fetches its file into the current folder."""

    file: str
    sha512: str
    command: list[str]


_PYODIDE = _Pinned(
    "pyodide-314.0.8.tgz",
    "74Wq1kXOC+CCEzAfxuRAO701nAcCMLjf8NrwvWpu8S41dVMXwXmLQ05dYB+F4e46AdnGo0oq7YHSVUpHsoarLQ==",
    ["npm", "pack", "--silent", "pyodide@314.0.8"],
)
_MSGPACK = _Pinned(
    "msgpack-1.2.4-cp314-cp314-pyemscripten_2026_0_wasm32.whl",
    "mAtDnr/ymr55yy/F4cn6FI91V35TBBAzBU/1EfSJ2m63sMTmOuAh63EEBUJjJ9dpTs5vKJeItxih3dSLokkREg==",
    [
        *(sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary", ":all:"),
        *("--platform", "pyemscripten_2026_0_wasm32", "--python-version", "3.14", "msgpack==1.2.4"),
    ],
)
_PYODIDE_FILES = ("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm")
# Those of navcore's own dependencies that a query may need. They run as plain Python.
_PLAIN_PACKAGES = "anyascii fitdecode protobuf pynmea2 python-dateutil tzdata".split()
_NOT_FOR_QUERIES = shutil.ignore_patterns(
    *"__pycache__ cli compiler kernels lib static toolchain *.po *.pot *.proto".split()
)
_NATIVE_OR_UNUSED = (".so", ".pyd", ".pyc", ".gz", ".zi", ".tab")


def _run(command: list[str], folder: Path, purpose: str) -> None:
    program = shutil.which(command[0])
    if program is None:
        raise InputError(f"an app needs `{command[0]}` to {purpose}: install Node.js, with npm")
    done = subprocess.run(
        [program, *command[1:]], cwd=folder, capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        raise InputError(f"cannot {purpose}: {' '.join(done.stderr.split())[-600:]}")


def _is_pinned(path: Path, package: _Pinned) -> bool:
    content = path.read_bytes() if path.exists() else b""
    return base64.b64encode(hashlib.sha512(content).digest()).decode() == package.sha512


def _fetched(package: _Pinned, cache: Path, tell: Tell) -> Path:
    path = cache / package.file
    if not _is_pinned(path, package):
        tell(f"Fetching {package.file}")
        with tempfile.TemporaryDirectory(dir=cache) as folder:
            _run(package.command, Path(folder), f"fetch {package.file}")
            if not _is_pinned(Path(folder, package.file), package):
                raise InputError(f"{package.file}: the registry gave another file than is pinned")
            Path(folder, package.file).replace(path)
    return path


def _kernels(cache: Path, tell: Tell) -> Path:
    path = cache / f"kernels-{loader.source_digest()}.so"
    if not path.exists():
        tell("Building the kernels for browsers, which takes a few minutes, once")
        objects = Path(loader.LIBRARY_FOLDER, "objects")  # a checkout has most of the work done
        objects = objects if objects.exists() else cache / "objects"
        command = [sys.executable, "-m", "navcore.toolchain.browser", str(path), str(objects)]
        _run(command, Path(loader.PACKAGE_FOLDER).parent, "build the kernels")
    return path


def _gather(packages: Path, cache: Path, tell: Tell) -> None:
    """Fill a folder with all the packages that the app may import, and their licences."""
    shutil.copytree(loader.PACKAGE_FOLDER, packages / "navcore", ignore=_NOT_FOR_QUERIES)
    (packages / "navcore/runtime/lib").mkdir()
    shutil.copyfile(
        _kernels(cache, tell), packages / "navcore/runtime/lib" / loader.BROWSER_LIBRARY
    )
    with zipfile.ZipFile(_fetched(_MSGPACK, cache, tell)) as wheel:
        wheel.extractall(packages, [name for name in wheel.namelist() if _is_wanted(Path(name))])
    needs = (need for name in _PLAIN_PACKAGES for need in importlib.metadata.requires(name) or ())
    further = {re.split(r"[^\w.-]", need)[0] for need in needs if ";" not in need}
    for name in further.union(_PLAIN_PACKAGES):
        for file in importlib.metadata.files(name) or ():
            if _is_wanted(Path(file)) and file.suffix not in _NATIVE_OR_UNUSED:
                (packages / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file.locate(), packages / file)
    (packages / "google/__init__.py").touch()  # as `modulefinder` knows no namespace packages


def _is_wanted(path: Path) -> bool:
    """Whether a distribution's file is part of what is imported, or its licence."""
    if path.parts[0].endswith(".dist-info"):
        return path.name.upper().startswith(("LICEN", "COPYING"))
    return path.parts[0] != ".."


def _digest(packages: Path) -> str:
    digest = hashlib.sha256(_PYODIDE.sha512.encode())
    for path in sorted(packages.rglob("*")):
        if path.is_file():
            digest.update(path.relative_to(packages).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def runtime_files(tell: Tell) -> dict[str, bytes]:
    """The files of the app's folder `python`, by their names."""
    cache = platformdirs.user_cache_path("navcore", ensure_exists=True)
    with tempfile.TemporaryDirectory(dir=cache) as folder:
        work = Path(folder)
        _gather(work / "packages", cache, tell)
        made = cache / f"python-{_digest(work / 'packages')}.zip"
        if not made.exists():
            with tarfile.open(_fetched(_PYODIDE, cache, tell)) as archive:
                archive.extractall(work, filter="data")
            tell("Compiling Python's modules")
            script = Path(__file__).with_name("bundling.mjs")
            _run(["node", str(script), str(work)], work, "compile Python's modules")
            with zipfile.ZipFile(work / "made.zip", "w") as kept:
                for name in (
                    *(f"package/{own}" for own in _PYODIDE_FILES),
                    "python.bin",
                ):
                    kept.write(work / name, Path(name).name)
            (work / "made.zip").replace(made)
    with zipfile.ZipFile(made) as kept:
        return {name: kept.read(name) for name in kept.namelist()}
