"""The manual's examples run, and its links lead somewhere."""

import contextlib
import os
import re
import shlex
import shutil
import subprocess
import sys

import httpx
import pytest

from tests.support.harness import ROOT, TOWN, cli, for_release, linux_only, python
from tests.support.servers import local_cluster
from tools.servers import started

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("formats/*.md"))]
PAGES_OF_USE = [
    "README.md",
    *(f"docs/{name}.md" for name in "guide profiles cli maps page server".split()),
]
COMMANDS_OF_USE = ("navcore", "openssl")
SCHEDULER = "tcp://scheduler:8786"
LEFT_BEHIND = {".git", ".venv", ".mypy_cache", "__pycache__", "build", "dist"}


def blocks(text):
    """Each one's language, the name of the file that it shows, and its content."""
    return re.findall(r"```(\w+)(?: title=\"(.*)\")?\n((?s:.*?))```", text)


def commands(text):
    script = "".join(block for language, _, block in blocks(text) if language == "sh")
    lines = script.replace("\\\n", "").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def program(text):
    return "".join(block for language, _, block in blocks(text) if language == "python")


def uses(text):
    return [words for words in commands(text) if words[0] in COMMANDS_OF_USE]


def set_ups(text):
    return [words for words in commands(text) if words[0] not in COMMANDS_OF_USE]


def run_use(words):
    if words[0] != "navcore":
        subprocess.run(words, check=True)
    elif words[1] == "serve":
        with started(*words[2:], "--host", "127.0.0.1") as server:
            assert httpx.get(server.address, verify=False, trust_env=False).is_success
    else:
        done = cli(*words[1:], text=False)
        assert done.returncode == 0, (words, done.stderr)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [for_release(page) if "cli" in page else page for page in PAGES_OF_USE]
)
def test_the_examples_of_use_run_in_order(page, tmp_path):
    text = (ROOT / page).read_text()
    for name in ("town.osm", "region.osm.pbf"):  # the format is told by content
        shutil.copy(TOWN, tmp_path / name)
    shutil.copy(TOWN.with_name("hill.zip"), tmp_path)
    for _, title, block in blocks(text):
        if title:
            (tmp_path / title).write_text(block)
    with contextlib.ExitStack() as stack:
        if SCHEDULER in text:
            cluster = stack.enter_context(local_cluster(workers=1))
            text = text.replace(SCHEDULER, cluster.scheduler_address)
        stack.enter_context(contextlib.chdir(tmp_path))
        ran = 0
        for words in uses(text):
            run_use(words)
            ran += words[0] == "navcore" and words[1] != "serve"
        python(program(text))
    assert ran or program(text)


def test_no_other_page_has_examples_of_use():
    found = {one for one in PAGES if uses(text := one.read_text("utf-8")) or program(text)}
    with_own_test = "docs/devices.md"  # its loop needs a device; see the tests of `navigate`
    assert found == {ROOT / page for page in [*PAGES_OF_USE, with_own_test]}


def run_in(environment, folder, line):
    """As a shell does where that virtual environment is active."""
    own = {**os.environ, "PATH": f"{environment}/bin:{os.environ['PATH']}", "PIP_COMPILE": "0"}
    own.pop("NAVCORE_KERNELS", None)
    done = subprocess.run(line, shell=True, cwd=folder, env=own, capture_output=True, text=True)
    assert done.returncode == 0, (line, done.stdout, done.stderr)
    return done.stdout


ON_THE_DEVICE = """
import importlib.util, navcore
assert not importlib.util.find_spec("numba") and "/device/" in navcore.__file__
router = navcore.Router("../clone/build/town.navpack")
print(router.route(router.search("3 high st")[0], router.search("the anchor")[0]).steps)
"""


@pytest.mark.release
@linux_only("wheel tools")
def test_the_examples_of_setting_up_run_in_a_new_clone(tmp_path):
    """Every other command in the manual. The kernels' cache comes along, to save minutes."""
    clone, device, said = tmp_path / "clone", tmp_path / "device", {}
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(*LEFT_BEHIND))
    subprocess.run([sys.executable, "-m", "venv", device], check=True)
    lines = [" ".join(words) for page in PAGES for words in set_ups(page.read_text())]
    lines = [line for line in lines if not line.startswith(("tools/test", ".ci/run"))]  # running
    for line in lines:
        said[line] = run_in(device if "pip install" in line else clone / ".venv", clone, line)
    for shown in ("12 High Street", "Turn left onto Church Street", "You have arrived"):
        assert shown in said["tools/demo"]
    assert "High Street" in run_in(device, device, f"python -c {shlex.quote(ON_THE_DEVICE)}")
    assert list(clone.glob("dist/*_aarch64.whl")) and list(clone.glob("build/lib/aarch64-*.so"))


def test_links_in_the_docs_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
