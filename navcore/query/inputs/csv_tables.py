"""Reads CSV files as spreadsheets really save them, a row at a time."""

import contextlib
import csv
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from navcore._errors import InputError
from navcore._text import DOS_END_MARK, MAX_TEXT_BYTES, opened_text
from navcore.query.inputs.columns import Columns, Table

_SEPARATORS = ",;\t|"
_TITLE_ROWS = 30  # how far down the header may be
_LONGEST_LINE = 1 << 24


class CsvTable(Table):
    """Its header is the first row whose columns suffice. A row's number is its line."""

    def __init__(self, name: str, file: IO[str], columns: Columns) -> None:
        self.name, self._file = name, file
        for separator in _SEPARATORS:
            for line, cells in islice(self._records(separator), _TITLE_ROWS):
                try:
                    places = columns.places_in(cells)
                except ValueError as error:
                    raise self.error(line, error) from None
                if places is not None:
                    self.places, self.header = places, [cell.strip() for cell in cells]
                    self._separator, self._header_line, self._header_cells = separator, line, cells
                    return
        raise InputError(f"{name}: found no header row with {columns.wanted}")

    def error(self, number: int, cause: object) -> InputError:
        return InputError(f"{self.name}, line {number}: {cause}")

    def _lines(self) -> Iterator[str]:
        self._file.seek(0)
        self._is_at_end = False
        while line := self._file.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise csv.Error(f"it is longer than {_LONGEST_LINE:,} characters")
            yield line.rstrip(DOS_END_MARK)
        self._is_at_end = True

    def _records(self, separator: str) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(self._lines(), delimiter=separator, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                if any(map(str.strip, cells)):
                    yield line, cells
                line = reader.line_num + 1
        except (csv.Error, OSError) as error:
            raise self.error(line, error) from None

    def ragged_rows(self) -> Iterator[tuple[int, list[str]]]:
        """The rows with as many cells as the file gives them. Each call starts again."""
        for line, cells in self._records(self._separator):
            # A row ends after the last line only if a quote is still open.
            if self._is_at_end and "\n" in cells[-1].strip():
                raise self.error(line, "a quote is never closed, which hides the rows below")
            if line > self._header_line and cells != self._header_cells:  # joined files repeat it
                yield line, cells

    def fitted(self, line: int, cells: list[str]) -> list[str]:
        """One cell for each header."""
        width = len(self.header)
        if len(cells) == width:
            return cells
        if any(map(str.strip, cells[width:])):
            named = max(place for place, cell in enumerate(self.header) if cell) + 1
            raise self.error(
                line,
                f"it has {len(cells)} cells under {named} headers; a decimal comma needs quotes "
                "or semicolons",
            )
        return (cells + [""] * width)[:width]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        return ((line, self.fitted(line, cells)) for line, cells in self.ragged_rows())


@contextlib.contextmanager
def opened_table(
    name: str,
    source: str | IO[Any],
    columns: Columns,
    encoding: str | None = None,
    limit: int = MAX_TEXT_BYTES,
) -> Iterator[CsvTable]:
    """The table in a path or an open file. `encoding` is for a file that is not Unicode."""
    with opened_text(name, source, limit, encoding) as file:
        yield CsvTable(name, file, columns)
