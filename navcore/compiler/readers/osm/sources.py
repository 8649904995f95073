"""The OSM files of one compile, with what one reading of them leaves for the next."""

from navcore.common.progress import Progress
from navcore.compiler.readers import source
from navcore.compiler.readers.area import Area
from navcore.compiler.readers.osm.map_file import MapFile
from navcore.compiler.readers.osm.o5m import O5mFile
from navcore.compiler.readers.osm.overpass import JsonFile
from navcore.compiler.readers.osm.pbf import PbfFile
from navcore.compiler.readers.osm.survey import Survey
from navcore.compiler.readers.osm.xml import XmlFile

_STREAMS = {source.XML: XmlFile, source.JSON: JsonFile, source.O5M: O5mFile}


def _map_file(path: str, folder: str | None) -> MapFile:
    kind = source.format_of(path)
    return PbfFile(path) if kind == source.PBF else _STREAMS[kind](path, folder)


class OsmSources:
    """Maps and their change files, and the area to take of them. Use it in a `with` block.

    Scratch files go in `folder`, or by default where the system keeps them.
    """

    def __init__(
        self, paths: list[str], area: Area | None = None, folder: str | None = None
    ) -> None:
        self.files = [_map_file(path, folder) for path in paths]
        self.area = area
        self.name = ", ".join(paths)
        self._survey: Survey | None = None

    def survey(self, progress: Progress) -> Survey | None:
        """What lies near the area, if there is one. The first call finds that out."""
        if self.area and not self._survey:
            with progress.stage("Finding the area") as tick:
                self._survey = Survey(self.area, self.files, tick)
        return self._survey

    def __enter__(self) -> "OsmSources":
        return self

    def __exit__(self, *_: object) -> None:
        for file in self.files:
            file.close()
