"""Runs the command line inside the test's own process, which is a hundred times as quick."""

import contextlib
import io
import subprocess
import sys
import warnings
from unittest import mock

from navcore.cli import main


def run(*words):
    """As `subprocess.run` gives it. `stdout` is text, and `content` the same as bytes."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with (
        mock.patch.object(sys, "argv", ["navcore", *map(str, words)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("always")
        try:
            status = main()
        except SystemExit as ending:
            status = ending.code
    content = out.buffer.getvalue()
    text, said = (stream.buffer.getvalue().decode(errors="replace") for stream in (out, err))
    done = subprocess.CompletedProcess(words, status, text, said)
    done.content = content
    return done
