"""The command that writes a web app."""

import importlib.util
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from navcore.common.text import printable
from navcore.errors import InputError


def app(
    packs: Annotated[
        list[str], Argument(metavar="PACK...", help="The maps to offer, and any patches to them.")
    ],
    output: Annotated[
        str, Option("--output", "-o", metavar="FOLDER", help="A new one, or an earlier app's.")
    ],
) -> None:
    """Write the map page as a web app that works with no server and no network."""
    if not all(map(importlib.util.find_spec, ("platformdirs", "ziglang", "numba"))):
        raise InputError("an app needs an extra: pip install 'navcore[app]'")
    from navcore.app.site import write_app

    count = write_app(
        list(map(Path, packs)), Path(output), lambda text: print(text, file=sys.stderr)
    )
    maps = "1 map" if count == 1 else f"{count} maps"
    print(f"Wrote {printable(output)}, with {maps}. Put it on any HTTPS host.")
