"""Reads CSV files as spreadsheets really save them, a row at a time."""

import codecs
import contextlib
import csv
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any, TextIO, cast

from navcore.common.text import DOS_END_MARK, MAX_TEXT_BYTES, opened_text
from navcore.errors import InputError
from navcore.io.columns import Columns, InputTable, OnFault

_SEPARATORS = ",;\t|"
_TITLE_ROWS = 30  # how far down the header may be
_TITLE_LINES = 10_000  # the same, counting empty lines
_LONGEST_LINE = 1 << 24


class CsvTable(InputTable):
    """A CSV file. Its header is the first row whose columns suffice; a row's number is its line."""

    def __init__(self, name: str, file: IO[str], columns: Columns) -> None:
        self.name = name
        self._file = file
        self._columns = columns
        for separator in _SEPARATORS:
            for line, cells in islice(self._records(separator, _TITLE_LINES), _TITLE_ROWS):
                try:
                    places = columns.places_in(cells)
                except ValueError as error:
                    raise self.error(line, error) from None
                if places is not None:
                    self.places = places
                    self.separator = separator
                    self.header = [cell.strip() for cell in cells]
                    self.labels = [
                        cell or f"column {number}" for number, cell in enumerate(self.header, 1)
                    ]
                    self._header_line = line
                    self._header_cells = cells
                    return
        raise InputError(f"{name}: found no header row with {columns.wanted}")

    def encoding(self) -> str:
        """Python's name for the file's encoding. utf-8-sig only if it has a byte order mark."""
        self._file.seek(0)
        text = cast(TextIO, self._file)
        if text.encoding == "utf-8-sig" and text.buffer.read(3) != codecs.BOM_UTF8:
            return "utf-8"
        return text.encoding

    def error(self, number: int, cause: object) -> InputError:
        return InputError(f"{self.name}, line {number}: {cause}")

    def _lines(self) -> Iterator[str]:
        self._file.seek(0)
        while line := self._file.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise csv.Error(f"it is longer than {_LONGEST_LINE:,} characters")
            line = line.rstrip(DOS_END_MARK)
            self._record_lines.append(line)
            yield line

    def _records(
        self, separator: str, most_lines: int | None = None
    ) -> Iterator[tuple[int, list[str]]]:
        """The cells of each row that is not empty, after the line on which it starts."""
        self._record_lines: list[str] = []  # more than one if a quoted cell has line breaks
        lines = islice(self._lines(), most_lines)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                if "".join(cells).strip():
                    yield line, cells
                line = reader.line_num + 1
                self._record_lines.clear()
        except (csv.Error, OSError) as error:
            raise self.error(line, error) from None

    def _hides_rows(self) -> bool:
        """Whether a stray quote runs on to the file's end, or to the quote of a later cell."""
        lines = [line for line in self._record_lines if line.strip()]
        if len(lines) < 2:
            return False
        try:
            list(csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True))
        except csv.Error:
            return True
        return False

    def ragged_rows(self) -> Iterator[tuple[int, list[str]]]:
        """The rows with as many cells as the file gives them. Each call starts again."""
        for line, cells in self._records(self.separator):
            if len(self._record_lines) > 1 and self._hides_rows():
                raise self.error(line, "a quote is never closed, which hides the rows below")
            if line > self._header_line and cells != self._header_cells:  # joined files repeat it
                yield line, cells

    def fitted(self, cells: list[str]) -> tuple[list[str], str]:
        """One cell for each header, and the fault of a row that has too many, or else "".

        The last cell then takes in the surplus, so that no text is lost.
        """
        width = len(self.header)
        if len(cells) == width:
            return cells, ""
        if not any(map(str.strip, cells[width:])):
            return (cells + [""] * width)[:width], ""
        named = max(place for place, cell in enumerate(self.header) if cell) + 1
        fault = f"it has {len(cells)} cells under {named} headers"
        if self.separator == ",":
            fault += "; a decimal comma, or a comma in a text, needs quotes or semicolons"
        return [*cells[: width - 1], self.separator.join(cells[width - 1 :])], fault

    def rows(self, on_fault: OnFault | None = None) -> Iterator[tuple[int, list[str]]]:
        width = len(self.header)
        for line, given in self.ragged_rows():
            if len(given) == width:
                yield line, given
                continue
            cells, fault = self.fitted(given)
            if not fault:
                yield line, cells
            elif on_fault:
                on_fault(self.error(line, fault))
            else:
                raise self.error(line, fault)

    def unknown_columns(self, most: int) -> dict[str, set[str]]:
        samples: dict[int, set[str]] = {
            place: set()
            for place, label in enumerate(self.labels)
            if self._columns.is_unknown(label)
        }
        unfilled = list(samples)
        rows = self.ragged_rows()
        while unfilled and (block := [cells for _, cells in islice(rows, most)]):
            # The cells of a row with too many may stand under the wrong headers.
            block = [cells for cells in block if not "".join(cells[len(self.labels) :]).strip()]
            for place in unfilled:
                samples[place] |= {cells[place].strip() for cells in block if place < len(cells)}
            unfilled = [place for place in unfilled if len(samples[place]) < most]
        by_label: dict[str, set[str]] = {}
        for place, values in samples.items():
            by_label.setdefault(self.labels[place], set()).update(values - {""})
        return by_label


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
