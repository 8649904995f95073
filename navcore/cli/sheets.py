"""Writes results as CSV, in the form in which the user's own sheet was saved."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import navcore
from navcore.cli.outputs import Writer, format_named
from navcore.common.text import printable
from navcore.geo import Point
from navcore.io.csv_tables import CsvTable

SUFFIXES = ["csv", "tsv"]
RESULTS = ["duration_s", "distance_m", "cost"]
GAPS = ["origin_gap_m", "destination_gap_m"]
SEARCH_LIMIT = "search limit"  # not "NaN", which pandas reads as an empty cell
NO_RESULT = ("", "", "")
LIMITED_RESULT = (SEARCH_LIMIT, SEARCH_LIMIT, SEARCH_LIMIT)
_CHARACTERS_AT_ONCE = 1 << 16
_RESULTS_AT_ONCE = 1 << 12
_SAMPLE_ROWS = 100
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
# A plus before seven digits or more starts a telephone number, which a spreadsheet would round.
_SIGNED_NUMBER = re.compile(r"(?!\+[0-9]{7,}\Z)[-+][0-9]*[.,]?[0-9]+")


def as_text(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    if _FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell.strip(" ")):
        return f"'{cell}"
    return cell


def extended_header(header: list[str], added: list[str], prefix: str) -> list[str]:
    """A sheet's header with more columns. One whose name is taken gets the prefix."""
    extended = list(map(as_text, header))
    for name in added:
        while name in extended:
            name = prefix + name
        extended.append(name)
    return extended


def _has_decimal_commas(table: CsvTable) -> bool:
    """Its coordinates tell. Without any, semicolons do, or other numbers between tabs."""
    rows = [cells for _, cells in islice(table.rows(on_fault=lambda _: None), _SAMPLE_ROWS)]
    places = [place for role, place in table.places.items() if role.endswith(("lat", "lon"))]
    coordinates = [cells[place] for cells in rows for place in places]
    commas = sum("," in cell for cell in coordinates)
    points = sum("." in cell for cell in coordinates)
    if commas or points:
        return commas > points
    if table.separator in ",;":
        return table.separator == ";"
    return any(re.fullmatch(r"\d+,\d\d?", cell) for cells in rows for cell in cells)


class Dialect(NamedTuple):
    """How a sheet is written."""

    separator: str
    has_decimal_commas: bool
    file_encoding: str  # standard output is always plain UTF-8, as programs expect

    @classmethod
    def of(cls, table: CsvTable) -> "Dialect":
        """The form in which the spreadsheet that saved `table` opens it again.

        One that saves a legacy encoding reads UTF-8 only after a byte order mark. Its own
        encoding would not do, as it may lack letters of the names on the map.
        """
        encoding = table.encoding()
        if encoding not in ("utf-8", "utf-16"):
            encoding = "utf-8-sig"
        return cls(table.separator, _has_decimal_commas(table), encoding)

    def _numbers(self, values: Iterable[float], form: str = ".2f") -> list[str]:
        texts = [format(value, form) for value in values]
        if self.has_decimal_commas:
            return [text.replace(".", ",") for text in texts]
        return texts

    def fit_for(self, output: str | None) -> "Dialect":
        """With tabs, if the output's suffix asks for them. That of another format is refused."""
        return self._replace(separator="\t") if format_named(output, SUFFIXES) == "tsv" else self

    def number(self, value: float) -> str:
        """To two places. Empty if it is not finite."""
        return self._numbers([value])[0] if math.isfinite(value) else ""

    def degrees(self, point: Point) -> list[str]:
        return self._numbers(point, ".6f")

    def score(self, value: float) -> str:
        """To three places, so that no doubtful score is rounded up to a sure one."""
        return self._numbers([value], ".3f")[0]

    def results(self, costs: "navcore.Costs") -> Iterator[tuple[str, ...]]:
        """The cells under RESULTS for each pair of a table or a batch."""
        for first in range(0, costs.cost.size, _RESULTS_AT_ONCE):
            part = slice(first, first + _RESULTS_AT_ONCE)
            columns = [getattr(costs, name).flat[part].tolist() for name in RESULTS]
            results = zip(*map(self._numbers, columns), strict=True)
            for cost, result in zip(columns[-1], results, strict=True):
                if cost < math.inf:
                    yield result
                else:
                    yield LIMITED_RESULT if math.isnan(cost) else NO_RESULT


class _Echo:
    """A file that gives back what is written to it, so that `csv` makes one line at a time."""

    def write(self, text: str) -> str:
        return text


class SheetWriter:
    """Writes rows in a dialect, a block at a time: a job that fails at once writes no header."""

    def __init__(self, dialect: Dialect, writer: Writer) -> None:
        self._writer = writer
        self._csv = csv.writer(_Echo(), delimiter=dialect.separator, lineterminator="\n")
        self._encoder = codecs.getincrementalencoder(dialect.file_encoding)()

    def line(self, cells: Iterable[str]) -> str:
        """A row as text, with its line end."""
        if self._writer.is_terminal:
            cells = map(printable, cells)
        return str(self._csv.writerow(cells))

    def quoted(self, cell: str) -> str:
        """A cell as it stands in a line."""
        return self.line([cell])[:-1] if cell else ""

    def write_rows(self, rows: Iterable[Iterable[str]]) -> None:
        self.write_lines(map(self.line, rows))

    def write_lines(self, lines: Iterable[str]) -> None:
        block = io.StringIO()
        size = 0
        for line in lines:
            size += block.write(line)
            if size >= _CHARACTERS_AT_ONCE:
                self._write(block.getvalue())
                block = io.StringIO()
                size = 0
        self._write(block.getvalue())

    def _write(self, text: str) -> None:
        if self._writer.is_file:
            self._writer.write_bytes(self._encoder.encode(text))
        else:
            self._writer.write(text)
