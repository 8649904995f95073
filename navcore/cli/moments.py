"""The times at which to leave and to arrive."""

from datetime import UTC, datetime
from typing import Annotated

from typer import Option

import navcore
from navcore.cli import options
from navcore.query import support

DepartAt = Annotated[
    str | None, Option(metavar="TIME", help="The map's local time, as 2027-03-01T08:15, or now.")
]


def moment(option: str, text: str | None, router: navcore.Router) -> datetime | None:
    if text != "now":
        return None if text is None else options.parsed(option, datetime.fromisoformat, text)
    return datetime.now(UTC if support.describe(router)["timezone"] else None)
