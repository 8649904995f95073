"""WebKitGTK, the nearest thing to Safari here.

Debian's build gives no access handles, even with its private file system switched on. So the app
must say that it cannot run, and the engine is tried on a pack in memory. Pages report by requests.
"""

import contextlib
import glob
import subprocess
import zlib
from pathlib import Path
from urllib.parse import unquote

import pytest

from navcore.app.site import write_app
from tests.support.browsers import virtual_screen
from tests.support.harness import eventually, missing, release
from tools.app_hosts import hosting_folder
from tools.release import answers

pytestmark = release
FEATURES = "--features=+StorageAPI,+FileSystem,+AccessHandle"
WATCHING = """<iframe src="./"></iframe><script>
setInterval(() => {
  const text = frames[0].document.querySelector("#maps")?.innerText ?? "";
  if (/browser|failed/.test(text)) fetch(`report?${encodeURIComponent(text)}`);
}, 200);
</script>"""
ANSWERING = """
import { mount, startPython } from "./app/python.js";
async function answers() {
  const pack = new Uint8Array(await (await fetch("town.navpack")).arrayBuffer());
  const read = (target, { at }) => {
    const piece = pack.subarray(at, at + target.length);
    return target.set(piece), piece.length;
  };
  const python = await startPython();
  python.globals.set("PACK", mount(python, { read, getSize: () => pack.length }, "pack"));
  python.runPython(`__name__ = "answers"\\n${await (await fetch("answers.py")).text()}`);
  return python.runPython("zlib.crc32(''.join(answers(PACK, 1)).encode())");
}
answers().catch(String).then((result) => fetch(`report?${encodeURIComponent(result)}`));
"""


@pytest.fixture
def report_of(runtime, packs, tmp_path):
    """Gives what a page in the app's folder reports first."""
    paths = glob.glob("/usr/lib/*/webkit2gtk-4.1/MiniBrowser") or missing("WebKitGTK is absent")
    folder = tmp_path / "app"
    write_app([packs / "town.navpack"], folder, print)

    def report(page, others):
        for name, content in {"test.html": page.encode(), **others}.items():
            (folder / name).write_bytes(content)
        with contextlib.ExitStack() as stack:
            host = stack.enter_context(hosting_folder(folder))
            environment = stack.enter_context(virtual_screen()) | {"HOME": str(tmp_path)}
            command = [paths[0], FEATURES, f"{host.address}/test.html"]
            stack.callback(stack.enter_context(subprocess.Popen(command, env=environment)).kill)
            assert eventually(lambda: any("/report?" in path for path, _ in host.requests), 1200)
        return next(unquote(path[8:]) for path, _ in host.requests if "/report?" in path)

    return report


def test_the_app_says_that_it_cannot_keep_files(report_of):
    assert "This browser keeps no files for the app" in report_of(WATCHING, {})


def test_the_engine_gives_the_native_answers(report_of, packs):
    files = {
        "answering.js": ANSWERING.encode(),
        "answers.py": Path(answers.__file__).read_bytes(),
        "town.navpack": (packs / "town.navpack").read_bytes(),
    }
    native = "".join(answers.answers(str(packs / "town.navpack"), 1))
    page = '<script>window.worker = new Worker("answering.js", { type: "module" })</script>'
    assert report_of(page, files) == str(zlib.crc32(native.encode()))
