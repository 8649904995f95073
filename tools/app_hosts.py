"""A static host for an app's folder, and a way to run Python in the app's browser."""

import contextlib
import functools
import re
import threading
import time
from collections.abc import Iterator
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

_ASK = """([name, script]) => new Promise((resolve) => {
    window.probe ??= new Worker("probe.js", { type: "module" });
    probe.onmessage = ({ data }) => resolve(data);
    probe.postMessage([name, script]);
})"""


class Host(ThreadingHTTPServer):
    """Serves a folder on loopback. `requests` has the path and the range of each one so far.

    A test may switch off its `ranges`, or have it break off each pack after `most_bytes`.
    """

    def __init__(self, folder: Path, port: int = 0) -> None:
        super().__init__(("127.0.0.1", port), functools.partial(_Handler, directory=str(folder)))
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.requests: list[tuple[str, str | None]] = []
        self.has_ranges = True
        self.most_bytes: int | None = None

    def handle_error(self, *_: Any) -> None:
        """A browser may leave at any time."""

    def stop(self) -> None:
        self.shutdown()
        self.server_close()


class _Handler(SimpleHTTPRequestHandler):
    server: Host

    def log_message(self, *_: Any) -> None:
        self.server.requests.append((self.path, self.headers["range"]))

    def translate_path(self, path: str) -> str:
        probe = Path(__file__).with_name("app_probe.js")
        return str(probe) if path.endswith("/probe.js") else super().translate_path(path)

    def do_GET(self) -> None:
        path = Path(self.translate_path(self.path))
        if path.parent.name != "packs" or not path.exists():
            return super().do_GET()
        asked = self.server.has_ranges and re.fullmatch(
            r"bytes=(\d+)-", self.headers["range"] or ""
        )
        first = int(asked[1]) if asked else 0
        size = path.stat().st_size
        self.send_response(206 if asked else 200)
        self.send_header("content-length", str(size - first))
        if asked:
            self.send_header("content-range", f"bytes {first}-{size - 1}/{size}")
        self.end_headers()
        with path.open("rb") as file:
            file.seek(first)
            self.wfile.write(file.read(self.server.most_bytes))
        if self.server.most_bytes:
            time.sleep(1)  # a browser drops what its script has not read when the line breaks


@contextlib.contextmanager
def hosting_folder(folder: Path, port: int = 0) -> Iterator[Host]:
    with Host(folder, port) as host:
        threading.Thread(target=host.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield host
        finally:
            host.stop()


class Probe:
    """The app's Python in one of Playwright's pages. Its `PACK` is the path of the first map."""

    def __init__(self, page: Any, address: str) -> None:
        self._page = page
        page.goto(f"{address}/app/")  # any page of that origin will do
        page.set_content(f'<base href="{address}/">')
        self._ask("store")

    def _ask(self, name: str, script: str = "") -> Any:
        reply = self._page.evaluate(_ASK, [name, script])
        if "error" in reply:
            raise RuntimeError(reply["error"])
        return reply["result"]

    def run(self, script: str) -> Any:
        """The value of a script's last expression. Its names stay for the next."""
        return self._ask("run", script)

    def restart(self) -> None:
        """Have the next script start in a new Python."""
        self._page.evaluate("window.probe.terminate(), window.probe = undefined")
