"""The one reader of tracks: it tells a source's format by its content."""

import os
import re
import stat
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack
from typing import IO, Any, Self

from navcore.common.lazy import importing
from navcore.common.text import PathLike, as_path, checked_encoding
from navcore.errors import InputError
from navcore.inputs import arguments
from navcore.io.tracks import ordering, sheets
from navcore.io.tracks.fixes import Fix, Skipped, check_count
from navcore.io.tracks.sheets import By
from navcore.io.tracks.source import MOST_BYTES, TrackSource, naming_errors, opened_source

_XML = re.compile(r"<(\?xml|!--|!DOCTYPE|[\w:]+[\s>/])")
_GEOJSON = re.compile(r'\{.*"(coordinates|features|geometry)"\s*:', re.DOTALL)
_NMEA = re.compile(r"\$[A-OQ-Z][A-Z](RMC|GGA|GLL|GNS|GS[AVT]|VTG|ZDA|TXT),")
_GPSD = re.compile(r'"class"\s*:\s*"(VERSION|DEVICES|WATCH|TPV|SKY)"')


def _format_of(source: TrackSource) -> str:
    """A source's format, told by its beginning.

    It reads no further than it must, as a receiver's next sentence may be long in coming.
    """
    while True:
        text = source.head_text()
        if source.head[8:12] == b".FIT":
            return "FIT"
        if _XML.match(text):
            return "XML"
        if _GEOJSON.match(text):
            return "GeoJSON"
        if _NMEA.search(text) or _GPSD.search(text):  # gpspipe may write both
            return "NMEA"
        if not source.extend_head():
            break
    if not text or "\0" in text[:1000]:
        raise InputError(
            f"{source.name}: it has no fix with a position; it must be GPX, TCX, FIT, KML, KMZ, "
            "NMEA, gpsd's JSON, GeoJSON or CSV"
        )
    return "GeoJSON" if text.startswith("{") else "CSV"


def _of_xml(source: TrackSource, skipped: Skipped, most_fixes: int) -> Iterable[Fix]:
    """The fixes of GPX, TCX or KML, whichever the root element shows."""
    with importing:
        from navcore.io.tracks import gpx, kml, tcx
        from navcore.io.tracks.xml_elements import XmlTrack

    document = XmlTrack(source)
    if document.root == "gpx":
        return gpx.read(document, skipped)
    if document.root == "TrainingCenterDatabase":
        return tcx.read(document, skipped)
    if document.root in ("kml", "Document"):
        return kml.read(document, skipped, most_fixes)
    raise InputError(
        f"{source.name}: it is not GPX, TCX or KML: it starts with <{document.root:.80}>"
    )


class FixReader:
    """An iterator over the fixes of one source, made by `read_fixes`."""

    def __init__(
        self,
        source: PathLike | IO[Any],
        *,
        encoding: str | None = None,
        by: By = None,
        name: str | None = None,
        most_bytes: int = MOST_BYTES,
        most_fixes: int = sys.maxsize,
    ) -> None:
        if isinstance(source, str | os.PathLike):
            self._given: str | IO[Any] = as_path(source, "the track")
            label: object = self._given
        elif hasattr(source, "read"):
            self._given = source
            label = getattr(source, "name", None)
        else:
            raise InputError(
                f"the track must be a path or an open file, not {arguments.shown(source)}"
            )
        if label == "<stdin>":
            label = "standard input"
        self.name = name or (label if label and isinstance(label, str) else "the stream")
        self.format = ""  # "NMEA" (or gpsd's JSON), "CSV", "GeoJSON", "FIT" or "XML", once read
        self.is_live = False  # whether it is a pipe, a port or a socket, once read
        self.skipped = Skipped()
        self.lost_count = 0  # fixes without a position, those of bad rows included
        self._encoding = None if encoding is None else checked_encoding(encoding)
        self._by = sheets.names_of(by)
        self._most_bytes = most_bytes
        self._most_fixes = most_fixes
        self._rows = self._read_rows()
        self._fixes: Iterator[Fix] | None = None

    def _opened(self, held: ExitStack) -> TrackSource:
        """Connect to gpsd, or open the serial port, the file or the stream."""
        given = self._given
        if isinstance(given, str) and given.lower().startswith("gpsd://"):
            with importing:
                from navcore.io.tracks import gpsd

            return gpsd.connected(self.name, given, held)
        with naming_errors(self.name):
            if isinstance(given, str) and stat.S_ISCHR(os.stat(given).st_mode):
                with importing:
                    from navcore.io.tracks import serial_ports

                if port := serial_ports.opened(self.name, given, held):
                    return port
        return opened_source(self.name, given, self._encoding, held)

    def _parsed(self, held: ExitStack) -> Iterable[Fix]:
        """Open the source, and hand it to the reader of its format."""
        source = self._opened(held)
        self.is_live = source.is_live
        kind = self.format = _format_of(source)
        if kind == "CSV":
            with importing:
                from navcore.io.tracks import csv_tracks

            file = source.copy(held, self._most_bytes, "a track")
            return csv_tracks.read(
                self.name, file, source.encoding, self._by, self.skipped, self._most_fixes
            )
        if kind == "GeoJSON":
            with importing:
                from navcore.io.tracks import geojson

            file = source.copy(held, min(self._most_bytes, geojson.MOST_BYTES), "GeoJSON")
            return geojson.read(
                self.name, file, source.encoding, self._by, self.skipped, self._most_fixes
            )
        if self._by:
            raise InputError(f"{self.name}: only CSV and GeoJSON have columns for `by` to name")
        if kind == "FIT":
            with importing:
                from navcore.io.tracks import fit

            return fit.read(self.name, source.copy(held, self._most_bytes, "a track"))
        if source.packed_bytes is not None:  # so that a bomb is refused before it is parsed
            file = source.copy(held, self._most_bytes, "a track")
            source = TrackSource(self.name, file, source.encoding)
        if kind == "XML":
            return _of_xml(source, self.skipped, self._most_fixes)
        with importing:
            from navcore.io.tracks import receivers

        return receivers.read(source, self.skipped)

    def _read_rows(self) -> Generator[Fix, None, None]:
        """Every fix, in the source's order. It raises at the end if none had a position."""
        has_position = False
        with ExitStack() as held:
            for count, fix in enumerate(self._parsed(held), 1):
                check_count(self.name, count, self._most_fixes)
                if fix.point is None:
                    self.lost_count += 1
                else:
                    has_position = True
                yield fix
        if not has_position:
            if self.skipped.count:
                raise InputError(f"{self.skipped.messages[0]}; and no other fix can be used")
            raise InputError(f"{self.name}: it has no fix with a position")

    def rows(self) -> Iterator[Fix]:
        """The fixes that are left; in the source's own order, if none has been taken."""
        return self._fixes or self._rows

    def _in_order(self) -> Iterator[Fix]:
        first = next(self._rows)
        if first.starts:
            yield first
            yield from self._rows
            return
        for rows in ordering.by_track([first, *self._rows]).values():
            ordered = [fix for _, fix in ordering.in_order_of_time(rows)]
            ordered[0].starts = "track"
            yield from ordered

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Fix:
        if self._fixes is None:
            self._fixes = self._in_order()
        return next(self._fixes)

    def close(self) -> None:
        """Close the source, if this opened it. That happens by itself after the last fix."""
        self._rows.close()
        self._fixes = iter(())


def read_fixes(
    source: PathLike | IO[Any], *, encoding: str | None = None, by: By = None
) -> FixReader:
    """Read a track, as an iterator of `Fix`.

    source: a path or an open file of GPX, TCX, FIT, KML, KMZ, NMEA, gpsd's JSON, GeoJSON or CSV,
        plain or gzipped. The format is told by the content. Or a live source: a pipe; a serial
        port, such as "/dev/ttyUSB0"; or "gpsd://host:port", by default localhost and 2947.
    encoding: of text that is not Unicode, such as "cp1250".
    by: the column that tells vehicles or trips apart, or several. Usual names are found without it.

    Rows of CSV come a vehicle at a time, in order of time. A lost fix has no point, and nor has a
    bad row. The iterator's `skipped.count` counts what could not be read, and `skipped.messages`
    name it. Iterating raises InputError if the source cannot be read, or has no position at all,
    and if gpsd or a port goes away. A receiver that falls silent gives a lost fix each second.

        for fix in navcore.read_fixes("drive.gpx"):
            state = navigator.update(*fix)
    """
    return FixReader(source, encoding=encoding, by=by)
