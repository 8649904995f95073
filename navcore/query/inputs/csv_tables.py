"""Reads CSV files as spreadsheets really save them."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from navcore._errors import InputError
from navcore._text import read_text

_SEPARATORS = ",;\t|"
_TITLE_ROWS = 30  # how far down the header may be

Columns = dict[str, tuple[str, ...]]  # each role, and the headers that it may have


def header_key(header: str) -> str:
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", header).lower())


@dataclass
class CsvTable:
    path: str
    header: list[str]
    places: dict[str, int]  # of the columns that were recognised, by role
    rows: list[tuple[int, list[str]]]  # line number and cells; empty rows are left out

    def cell(self, cells: list[str], role: str) -> str:
        place = self.places.get(role)
        return "" if place is None else cells[place].strip()

    def error(self, line: int, cause: object) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}")


def _records(path: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=False)
    line = 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}") from None


def read_table(
    path: str, columns: Columns, suffices: Callable[[set[str]], bool], wanted: str
) -> CsvTable:
    """The header is the first row whose recognised roles suffice; `wanted` describes it."""
    text = read_text(path)
    role_of = {name: role for role, names in columns.items() for name in names}
    for separator in _SEPARATORS:
        records = _records(path, text, separator)
        for _, (line, header) in zip(range(_TITLE_ROWS), records, strict=False):
            roles = [role_of.get(header_key(cell)) for cell in header]
            places = {role: place for place, role in enumerate(roles) if role}
            if suffices(set(places)):
                for role in places:
                    if roles.count(role) > 1:
                        twins = " and ".join(
                            repr(cell)
                            for cell, own in zip(header, roles, strict=True)
                            if own == role
                        )
                        raise InputError(
                            f"{path}, line {line}: the columns {twins} mean the same; rename one"
                        )
                return CsvTable(
                    path,
                    [cell.strip() for cell in header],
                    places,
                    list(_body(path, header, records)),
                )
    raise InputError(f"{path}: found no header row with {wanted}")


def _body(
    path: str, header: list[str], records: Iterator[tuple[int, list[str]]]
) -> Iterator[tuple[int, list[str]]]:
    width = max(place for place, cell in enumerate(header) if cell.strip()) + 1
    for line, cells in records:
        if any(cell.strip() for cell in cells[len(header) :]):
            raise InputError(
                f"{path}, line {line}: it has {len(cells)} cells under {width} headers; a "
                "decimal comma needs quotes or semicolons"
            )
        if cells != header:  # files that were joined repeat it
            yield line, (cells + [""] * len(header))[: len(header)]
