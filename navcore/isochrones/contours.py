"""The polygons round the roads that are painted on a grid."""

from array import array
from typing import Any, NamedTuple

from navcore.engine.copies import bytes_of, records_of
from navcore.runtime.layouts import Growth, Outlines
from navcore.runtime.runner import KernelRunner, lend

WORD_CELLS = 64

Polygon = list[list[list[float]]]  # as GeoJSON's coordinates


class Painting(NamedTuple):
    """A grid on which each road is painted with the first of the times that reaches it."""

    cells: "array[int]"  # as on a `Canvas`
    columns: int  # a multiple of WORD_CELLS
    corner: tuple[float, float]  # the first cell's longitude and latitude
    cell_degrees: tuple[float, float]  # of longitude and latitude
    beside: int  # as in `Growth`
    block: int


class Contours:
    """Draws the areas of a painting."""

    def __init__(self, painting: Painting) -> None:
        self._painting = painting
        self._area = array("q", [0]) * (len(painting.cells) // WORD_CELLS)
        self._growth = KernelRunner(Growth, lambda _: None)
        growth = self._growth.state
        lend(growth.cells, painting.cells)
        lend(growth.area, self._area)
        growth.row_words = painting.columns // WORD_CELLS
        growth.beside = painting.beside
        growth.block = painting.block
        self._outlines = KernelRunner(Outlines, lambda _: None)
        outlines = self._outlines.state
        lend(outlines.words, self._area)
        outlines.columns = painting.columns
        outlines.first_lon, outlines.first_lat = painting.corner
        outlines.cell_lon, outlines.cell_lat = painting.cell_degrees

    def polygons(self, band: int) -> list[Polygon]:
        """The area for the time of that number, with its largest polygon first."""
        self._growth.state.band = band
        self._growth.run()
        self._outlines.run()
        outlines = self._outlines.state
        if not outlines.corners.count:
            return []
        shape = outlines.corners.count, 2
        corners: list[Any] = memoryview(bytes_of(outlines.corners)).cast("d", shape).tolist()
        rings = sorted(enumerate(records_of(outlines.rings)), key=lambda pair: pair[1].area)
        found = {row: [corners[ring.first : ring.stop]] for row, ring in rings if ring.area > 0}
        for _, ring in rings:
            if ring.area < 0:
                found[ring.owner].append(corners[ring.first : ring.stop])
        return list(found.values())[::-1]
