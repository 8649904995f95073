"""The manual's examples run, and its links lead somewhere."""

import contextlib
import re
import shlex
import shutil
import subprocess

import httpx
import pytest
from conftest import ROOT, TOWN, cli, python
from servers import local_cluster, started

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("formats/*.md"))]
SCHEDULER = "tcp://scheduler:8786"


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
    return [words for words in commands(text) if words[0] in ("navcore", "openssl")]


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
    "page",
    [one for one in PAGES if uses(text := one.read_text("utf-8")) or program(text)],
    ids=lambda page: page.name,
)
def test_the_examples_of_use_run_in_order(page, tmp_path):
    text = page.read_text()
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
        for words in uses(text):
            run_use(words)
        python(program(text))


def test_links_in_the_docs_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
