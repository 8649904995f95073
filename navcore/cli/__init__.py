"""The `navcore` command: parse, call, print."""

import os
import sys

from navcore.cli import signals, terminal
from navcore.errors import InputError, NavcoreError, PackError

NO_ANSWER, BAD_INPUT, DAMAGED_PACK, INTERRUPTED = 1, 2, 3, 130


def _fail(message: object, status: int) -> int:
    terminal.say(f"navcore: {message}")
    return status


def main() -> int:
    try:
        from navcore.cli.app import app
        from navcore.cli.points import join_split_points
    except ModuleNotFoundError as error:
        return _fail(f"the command line needs {error.name}: pip install {error.name}", BAD_INPUT)
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", dict)(errors="backslashreplace")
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
