"""Matched tracks as text, JSON, GeoJSON or GPX, with how well each fits."""

import json
from collections.abc import Hashable
from typing import Any, NamedTuple
from xml.etree import ElementTree

from navcore.common.text import printable
from navcore.geo import Point
from navcore.guidance.guide import Guide
from navcore.io.export import formats


class MatchedTrack(NamedTuple):
    """One vehicle's matched routes, with the points that were left over and why."""

    track_id: Hashable  # None if the input has no ids
    guides: list[Guide]
    confidence: float
    point_count: int  # those with a position
    unmatched: dict[int, Point]
    cause: str | None

    @property
    def label(self) -> str:
        parts = self.track_id if isinstance(self.track_id, tuple) else (self.track_id,)
        return "/".join("" if part is None else str(part) for part in parts)

    def whose(self) -> dict[str, str]:
        return {} if self.track_id is None else {"track_id": self.label}

    def summary(self) -> str:
        count = len(self.guides)
        text = (
            f"Matched {self.point_count - len(self.unmatched):,} of {self.point_count:,} points in "
            f"{count:,} {'route' if count == 1 else 'routes'}; confidence {self.confidence:.2f}"
        )
        if self.unmatched:
            text += f"; not {_runs(list(self.unmatched))}: {self.cause}"
        return text if self.track_id is None else f"{self.label}: {text}"


def _runs(indexes: list[int], most: int = 10) -> str:
    """Rising indexes as people count, such as "points 1-4, 9"."""
    runs: list[list[int]] = []
    for number in (index + 1 for index in indexes):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    texts = [str(first) if first == last else f"{first}-{last}" for first, last in runs[:most]]
    if len(runs) > most:
        texts.append("and more")
    return f"{'point' if len(indexes) == 1 else 'points'} {', '.join(texts)}"


def _fit(tracks: list[MatchedTrack], lon_first: bool) -> dict[str, Any]:
    """The members that stand beside the routes."""
    count = sum(track.point_count for track in tracks)
    fit: dict[str, Any] = {
        "confidence": sum(track.confidence * (track.point_count / count) for track in tracks),
        "unmatched": [
            {**track.whose(), "index": index, "location": point[::-1] if lon_first else point}
            for track in tracks
            for index, point in track.unmatched.items()
        ],
    }
    if tracks[0].track_id is None:
        return fit | {"cause": tracks[0].cause}
    facts = [
        {**track.whose(), "confidence": track.confidence, "cause": track.cause} for track in tracks
    ]
    return fit | {"tracks": facts}


def _as_text(tracks: list[MatchedTrack]) -> str:
    blocks = []
    for track in tracks:
        heading = "" if track.track_id is None else f"{printable(track.label)}: "
        blocks += [heading + formats.as_text(guide) for guide in track.guides]
    summaries = "".join(f"{printable(track.summary())}\n" for track in tracks)
    return "\n".join([*blocks, summaries])


def _as_gpx(tracks: list[MatchedTrack]) -> str:
    """GPX with unmatched points as waypoints, and the summary as each route's `desc`."""
    owners = [track for track in tracks for _ in track.guides]
    root = formats.gpx_document([guide for track in tracks for guide in track.guides])
    for tag in ("rte", "trk"):
        for element, track in zip(root.findall(tag), owners, strict=True):
            description = ElementTree.Element("desc")
            description.text = printable(track.summary())
            element.insert(1, description)
            if track.track_id is not None:
                element[0].text = f"{printable(track.label)}: {element[0].text}"
    marks = ElementTree.Element("marks")
    for track in tracks:
        for index, point in track.unmatched.items():
            mark = formats.add_element(marks, "wpt", at=point)
            formats.add_element(mark, "name", f"{track.label} point {index + 1}".strip())
            formats.add_element(mark, "type", "unmatched")
    root[1:1] = list(marks)  # the schema has them right after the metadata
    return formats.gpx_text(root)


def encode(tracks: list[MatchedTrack], kind: str) -> str:
    """One document for all tracks, of which at least one has a route."""
    if kind == "gpx":
        return _as_gpx(tracks)
    if kind == "text":
        return _as_text(tracks)
    routes = []
    for track in tracks:
        facts: dict[str, Any] = {**track.whose(), "confidence": track.confidence}
        for guide in track.guides:
            if kind == "json":
                routes.append(formats.as_dict(guide, {}) | facts)
            else:
                feature = formats.line_feature(guide, {})
                feature["properties"] |= facts
                routes.append(feature)
    if kind == "json":
        return json.dumps({"routes": routes, **_fit(tracks, lon_first=False)}) + "\n"
    fit = _fit(tracks, lon_first=True)
    return json.dumps({"type": "FeatureCollection", "features": routes, **fit}) + "\n"
