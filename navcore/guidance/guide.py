"""The steps, segments, heights and measured line of one route."""

from array import array
from collections.abc import Iterator
from typing import Any

from navcore.common.lazy import cached
from navcore.engine.routes.heights import climb, elevations
from navcore.engine.routes.road_path import RoadPath
from navcore.guidance.line import RouteLine
from navcore.guidance.locales import Locale
from navcore.guidance.progress import Cues
from navcore.guidance.segments import Segment, segments_of
from navcore.guidance.steps import Span, Step, spans_by_leg


class Guide:
    """All that is told of one route in one locale. Each part is made when first asked for."""

    def __init__(self, road_path: RoadPath, locale: Locale) -> None:
        self.road_path = road_path
        self.locale = locale

    def __reduce__(self) -> tuple[Any, ...]:
        return Guide, (self.road_path, self.locale)

    @cached
    def spans(self) -> list[list[Span]]:
        """Each leg's steps, with where they lie on it."""
        return list(self.spans_in_turn())

    def spans_in_turn(self) -> Iterator[list[Span]]:
        """`spans` made anew, a leg at a time, for a caller that keeps none."""
        return spans_by_leg(self.road_path, self.locale)

    @cached
    def steps(self) -> list[Step]:
        return [span.step for leg in self.spans for span in leg]

    @cached
    def segments(self) -> list[Segment]:
        return segments_of(self.road_path, self.locale.languages)

    @cached
    def heights(self) -> "array[float] | None":
        return elevations(self.road_path)

    @property
    def ascent_m(self) -> float | None:
        return climb(self.heights, 1)

    @property
    def descent_m(self) -> float | None:
        return climb(self.heights, -1)

    @cached
    def line(self) -> RouteLine:
        return RouteLine.of(self.road_path)

    @cached
    def cues(self) -> Cues:
        return Cues(self.spans)
