"""Writes the folder of a web app."""

import base64
import gzip
import hashlib
import json
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from navcore import InputError, Router
from navcore.app.runtime import Tell, runtime_files
from navcore.common.files import replacing
from navcore.common.text import printable
from navcore.engine.engine import Engine
from navcore.pack import patches
from navcore.server.page.files import page_files

CATALOGUE = "packs.json"
SERVICE_WORKER = "service_worker.js"
_STATIC = Path(__file__).with_name("static")
_PAGE_SCRIPT = '<script type="module" src="page/main.js"></script>'
_FILES_MARK = "/* FILES */ {}"


def _is_patch(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(patches.MAGIC)) == patches.MAGIC


def _sha256(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _entry(pack: Path) -> dict[str, Any]:
    """A pack as the catalogue lists it. It must be sound, and have roads."""
    with Router(pack, verify=True) as router:
        engine = Engine.of(router)
        engine.road_profile(None)
        version = f"{engine.pack.fingerprint:x}"
    # A URL names one version, so that a download that is resumed never mixes two.
    url = f"packs/{version}.navpack"
    size = pack.stat().st_size
    return {"title": pack.stem, "version": version, "bytes": size, "url": url, "patches": []}


def _catalogue(sources: Sequence[Path]) -> tuple[list[dict[str, Any]], dict[str, Path]]:
    """The packs' entries, and the file for each URL in those."""
    changes = [path for path in sources if _is_patch(path)]
    packs = {path: _entry(path) for path in sources if path not in changes}
    if len({entry["title"] for entry in packs.values()}) < len(packs):
        raise InputError("two packs have the same name, by which the app tells its maps apart")
    files = {entry["url"]: path for path, entry in packs.items()}
    by_digest = {_sha256(path): entry for path, entry in packs.items() if changes}
    for path in changes:
        entry = by_digest.get(patches.digest_of_result(str(path)))
        if entry is None:
            raise InputError(f"{path}: it leads to none of these packs; name the newer pack too")
        url = f"packs/{_sha256(path).hex()[:16]}.navpatch"
        entry["patches"].append({"url": url, "bytes": path.stat().st_size})
        files[url] = path
    return list(packs.values()), files


def _app_files(tell: Tell) -> dict[str, bytes]:
    """All that the app keeps for when there is no network, by their URLs."""
    files = {
        url.lstrip("/") or "index.html": (
            gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        )
        for url, path in page_files().items()
        if url != "/page/index.html"
    }
    files |= {f"app/{path.name}": path.read_bytes() for path in sorted(_STATIC.iterdir())}
    files |= {f"python/{name}": content for name, content in runtime_files(tell).items()}
    head = files.pop("app/head.html")
    files["index.html"] = files["index.html"].replace(_PAGE_SCRIPT.encode(), head.strip())
    return files


def _service_worker(template: bytes, files: dict[str, bytes]) -> bytes:
    """The script that keeps the files. It lists their digests, so any change makes it a new one."""
    digests = {
        url: f"sha256-{base64.b64encode(hashlib.sha256(content).digest()).decode()}"
        for url, content in sorted(files.items())
    }
    return template.replace(_FILES_MARK.encode(), json.dumps(digests, indent=2).encode())


def _check_folder(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: it is not a folder")
    shown = [path for path in folder.glob("*") if not path.name.startswith(".")]
    if shown and not (folder / "app" / "boot.js").exists():
        raise InputError(
            f"{folder}: it holds other files than an app; name an empty or a new folder"
        )


def _earlier_entries(folder: Path) -> list[dict[str, Any]]:
    """The catalogue of an earlier app in the folder."""
    path = folder / CATALOGUE
    try:
        return list(json.loads(path.read_bytes())) if path.exists() else []
    except ValueError:
        raise InputError(f"{path}: it is damaged; delete it") from None


def _write(folder: Path, sources: Sequence[Path], tell: Tell) -> int:
    _check_folder(folder)
    entries, packs = _catalogue(sources)
    files = _app_files(tell)
    earlier = _earlier_entries(folder)
    template = files.pop(f"app/{SERVICE_WORKER}")
    # What names other files comes after them, as the folder may be served meanwhile.
    lists = {
        CATALOGUE: json.dumps(entries, indent=2).encode(),
        SERVICE_WORKER: _service_worker(template, files),
    }
    first = {"app/boot.js": b""}  # which marks the folder as an app's
    for url, content in (first | files | packs | lists).items():
        (folder / url).parent.mkdir(parents=True, exist_ok=True)
        with replacing(folder / url) as target:
            if isinstance(content, bytes):
                target.write(content)
            else:
                with content.open("rb") as source:
                    shutil.copyfileobj(source, target)
    for url in {one["url"] for old in earlier for one in (old, *old["patches"])} - packs.keys():
        (folder / "packs" / Path(url).name).unlink(missing_ok=True)
    for title in sorted({old["title"] for old in earlier} - {new["title"] for new in entries}):
        tell(f"The app no longer offers {printable(title)}, as it was not named this time")
    return len(entries)


def write_app(sources: Sequence[Path], folder: Path, tell: Tell) -> int:
    """Write an app that offers some packs, and any patches to them. Returns how many packs."""
    try:
        return _write(folder, sources, tell)
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror or error}") from None
