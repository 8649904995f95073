"""Runs the command line inside the test's own process, which is a hundred times as quick.

`harness.cli` starts a process instead, for what only that can show: signals, limits, standard
input and the environment.
"""

import contextlib
import io
import subprocess
import sys
import warnings
from unittest import mock

from navcore.cli import main


def _captured_stream():
    return io.TextIOWrapper(io.BytesIO(), "utf-8", newline="\n", write_through=True)


def _text_of(stream):
    return stream.buffer.getvalue().decode(errors="replace")


def run(*words, cwd=None):
    """The result of `navcore WORDS`, as `subprocess.run` gives it.

    Its `stdout` is text, and its `content` the same as bytes.
    """
    stdout = _captured_stream()
    stderr = _captured_stream()
    with (
        mock.patch.object(sys, "argv", ["navcore", *map(str, words)]),
        contextlib.chdir(cwd) if cwd else contextlib.nullcontext(),
        contextlib.redirect_stdout(stdout),
        contextlib.redirect_stderr(stderr),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("always")
        try:
            status = main()
        except SystemExit as ending:
            status = ending.code
    done = subprocess.CompletedProcess(words, status, _text_of(stdout), _text_of(stderr))
    done.content = stdout.buffer.getvalue()
    return done
