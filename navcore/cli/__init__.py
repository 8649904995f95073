"""The `navcore` command. Each command parses its options, calls the API, and prints the answer.

`app` lists the commands, and the other modules are named for them or for what they share: `options`
and `costs` declare options, `outputs` and `terminal` write, and `csv_files`, `sheets` and
`row_reports` serve the commands that read a sheet. A command imports what only it needs when it
runs, so that all of them start quickly.
"""

import os
import sys

from navcore.cli import signals, terminal
from navcore.errors import InputError, NavcoreError, PackError

# Exit statuses.
NO_ANSWER = 1
BAD_INPUT = 2
DAMAGED_PACK = 3
INTERRUPTED = 130


def _fail(message: object, status: int) -> int:
    terminal.say(f"navcore: {message}")
    return status


def main() -> int:
    """Run the command that sys.argv names. An error becomes one line and an exit status."""
    try:
        from navcore.cli.app import app_for
        from navcore.cli.points import join_split_points

        app = app_for(sys.argv[1:])
    except ModuleNotFoundError as error:
        return _fail(f"the command line needs {error.name}: pip install {error.name}", BAD_INPUT)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with signals.leaving_no_partial_files(), terminal.plain_warnings():
            app(join_split_points(sys.argv[1:]), prog_name="navcore")
    except NavcoreError as error:
        statuses = {InputError: BAD_INPUT, PackError: DAMAGED_PACK}
        return _fail(error, statuses.get(type(error), NO_ANSWER))
    except UserWarning as error:  # under python -W error
        return _fail(error, BAD_INPUT)
    except MemoryError:
        return _fail("out of memory", NO_ANSWER)
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:  # such as a full disk under standard output
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _fail(error, BAD_INPUT)
    return 0
