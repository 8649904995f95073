"""The manual's examples run, and its links lead somewhere."""

import contextlib
import re
import shlex
import shutil
import subprocess

import httpx
import pytest
from conftest import ROOT, TOWN, cli, python
from servers import started


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", ["README.md", "docs/guide.md", "docs/profiles.md", "docs/cli.md", "docs/page.md"]
)
def test_the_examples_in_the_docs_run(page, tmp_path):
    """Python blocks run in order, and so does each `navcore` command that needs no cluster."""
    text, program, ran = (ROOT / page).read_text(), "", 0
    for name in ("town.osm", "region.osm.pbf"):  # the format is told by content
        shutil.copy(TOWN, tmp_path / name)
    shutil.copy(TOWN.with_name("hill.zip"), tmp_path)
    for language, title, block in re.findall(r"```(\w+)(?: title=\"(.*)\")?\n((?s:.*?))```", text):
        if title:
            (tmp_path / title).write_text(block)
        elif language == "python":
            program += block
        for line in block.replace("\\\n", "").splitlines() if language == "sh" else ():
            words = shlex.split(line, comments=True)
            if words[:1] == ["openssl"]:
                subprocess.run(words, cwd=tmp_path, check=True)
            elif words[:2] == ["navcore", "serve"]:
                with (
                    contextlib.chdir(tmp_path),
                    started(*words[2:], "--host", "127.0.0.1") as server,
                ):
                    assert httpx.get(server.address, verify=False, trust_env=False).is_success
            elif words[:1] == ["navcore"] and "--scheduler" not in words:
                done = cli(*words[1:], cwd=tmp_path, text=False)
                assert done.returncode == 0, (line, done.stderr)
                ran += 1
    python(f"import os, sys; os.chdir(sys.argv[1])\n{program}", tmp_path)
    assert ran or program


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("formats/*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
