"""The English texts that the map page shows."""

import re
from html.parser import HTMLParser

from tests.support.harness import ROOT

FOLDER = ROOT / "navcore" / "server" / "page" / "static"
_SAME_IN_ALL = {"navcore", ",", "This page needs JavaScript."}


class _Texts(HTMLParser):
    def __init__(self):
        super().__init__()
        self.found = set()

    def handle_starttag(self, tag, attributes):
        self.found |= {
            text for name, text in attributes if name in ("aria-label", "placeholder", "title")
        }

    def handle_data(self, data):
        self.found.add(" ".join(data.split()))


def page_words():
    """Those in its HTML, and those that its scripts give to `say` as they stand."""
    texts = _Texts()
    texts.feed((FOLDER / "index.html").read_text("utf-8"))
    paths = [*FOLDER.glob("*.js"), *ROOT.glob("navcore/app/static/*.js")]
    scripts = "".join(path.read_text("utf-8") for path in paths)
    return (texts.found | set(re.findall(r'\bsay\(\s*"([^"]+)"', scripts))) - _SAME_IN_ALL - {""}
