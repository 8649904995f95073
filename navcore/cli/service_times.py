"""The column of a driver's sheet that says how long each stop takes."""

import re
import unicodedata
from dataclasses import replace

from navcore.cli.csv_files import POINT_COLUMNS
from navcore.inputs import numerals
from navcore.io.csv_tables import CsvTable

_SECONDS = ("s", "sec", "secs", "second", "seconds")
_MINUTES = ("min", "mins", "minute", "minutes")
_UNITS = dict.fromkeys(_SECONDS, 1) | dict.fromkeys(_MINUTES, 60) | {"h": 3600}
_HEADINGS = ("service", "servicetime", "stoptime", "dwell", "dwelltime", "standzeit", "servicezeit")
# Each role, with the seconds that a bare number under it stands for.
_ROLES = {"service_s": 1, "service_min": 60, "service": 0}
_WITH_UNIT = re.compile(r"([0-9.,]+(?:e[-+]?[0-9]+)?)\s*([a-z]*)\.?")
_AS_A_CLOCK = re.compile(r"([0-9]{1,2}):([0-5][0-9]):([0-5][0-9])")

STOP_COLUMNS = replace(
    POINT_COLUMNS,
    spellings={
        **POINT_COLUMNS.spellings,
        "service_s": tuple(heading + unit for heading in _HEADINGS for unit in _SECONDS),
        "service_min": tuple(heading + unit for heading in _HEADINGS for unit in _MINUTES),
        "service": _HEADINGS[1:],  # "service" alone is as often a kind of delivery
    },
)


def _seconds(text: str, unit_s: int) -> float:
    if clock := _AS_A_CLOCK.fullmatch(text):
        hours, minutes, seconds = map(int, clock.groups())
        return 3600 * hours + 60 * minutes + seconds
    parts = _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", text).lower())
    unit_s = _UNITS.get(parts[2], 0) if parts and parts[2] else unit_s
    if not (parts and unit_s):
        raise ValueError(
            f"{text!r:.40} is no clear length of time; write 300 s, 5 min or 0:05:00, or call the "
            "column service_s or service_min"
        )
    if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", parts[1]):  # its thousands are grouped
        return unit_s * numerals.identifier(parts[1])
    return unit_s * numerals.decimal(parts[1])


def seconds_in(table: CsvTable, line: int, cells: list[str], default: float) -> float:
    """A row's time at its stop, or the default if it has none. Raises InputError for a bad one."""
    for role, unit_s in _ROLES.items():
        if text := table.cell(cells, role):
            try:
                return _seconds(text, unit_s)
            except ValueError as error:
                raise table.error(line, f"{table.labels[table.places[role]]}: {error}") from None
    return default
