"""A route drawn over its roads: SVG for notebooks, and image files through Matplotlib."""

import io
from dataclasses import dataclass
from itertools import accumulate, pairwise
from xml.sax.saxutils import escape

import numpy as np

from navcore.common.arrays import Array
from navcore.common.lazy import importing
from navcore.common.text import printable
from navcore.engine.roads import shapes
from navcore.engine.routes.heights import elevations
from navcore.engine.routes.road_path import RoadPath
from navcore.errors import InputError
from navcore.geo import distance_m
from navcore.io.export import formats

WIDTH = 720
HEIGHT = 540
PAPER = "#f6f4ef"
ROAD = "#c4c0b6"
ROUTE = "#2563eb"
ORIGIN = "#16a34a"
DESTINATION = "#dc2626"
INK = "#44403c"
_MOST_SEGMENTS = 12_000
_LEAST_SPAN = 0.002  # degrees


@dataclass
class _Scene:
    """What a picture shows, in pixels, with y downwards."""

    roads: list[Array]
    widths: Array
    route: Array
    title: str
    credit: str


def _scene(route: RoadPath) -> _Scene:
    """A route fitted into the frame, with the roads round it."""
    points = np.array(route.points)
    points[:, 1] = np.unwrap(points[:, 1], period=360)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    stretch = np.array([1, max(0.01, np.cos(np.radians(middle[0])))])
    frame = np.array([HEIGHT, WIDTH])
    scale = (
        stretch * (frame / np.maximum(1.25 * np.ptp(points, axis=0) * stretch, _LEAST_SPAN)).min()
    )
    reach = frame / 2 / scale

    def on_page(line: Array) -> Array:
        placed: Array = (((line - middle + 180) % 360 - 180) * scale * (-1, 1) + frame / 2)[:, ::-1]
        return placed

    south, west, north, east = np.append(middle - reach, middle + reach).tolist()
    segments, lines = shapes.lines_in(route.engine, (south, west, north, east), _MOST_SEGMENTS)
    widths = np.interp(shapes.kinds_of(route.engine, segments, "class"), (0, 4, 8), (2.6, 1.4, 0.6))
    title = formats.totals_text(route)
    return _Scene(
        list(map(on_page, lines)),
        widths,
        on_page(points),
        title,
        printable(formats.attribution(route)),
    )


def svg(route: RoadPath) -> str:
    """A picture of a route, as the text of an SVG file."""
    scene = _scene(route)

    def path(lines: list[Array], colour: str, width: float) -> str:
        moves = "".join(
            "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in line.tolist()) for line in lines
        )
        return (
            f'<path d="{moves}" fill="none" stroke="{colour}" '
            f'stroke-width="{width:.1f}" stroke-linejoin="round"/>'
        )

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="{PAPER}"/>']
    for width in np.unique(scene.widths):
        parts.append(
            path(
                [
                    line
                    for line, its_width in zip(scene.roads, scene.widths, strict=True)
                    if its_width == width
                ],
                ROAD,
                width,
            )
        )
    parts.append(path([scene.route], ROUTE, 4))
    for (x, y), colour in ((scene.route[0], ORIGIN), (scene.route[-1], DESTINATION)):
        parts.append(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="6" fill="{colour}" '
            'stroke="white" stroke-width="2"/>'
        )
    parts.append(f'<text x="12" y="24" font-size="16">{escape(scene.title)}</text>')
    parts.append(
        f'<text x="{WIDTH - 8}" y="{HEIGHT - 8}" font-size="10" '
        f'text-anchor="end">{escape(scene.credit)}</text>'
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" '
        f'font-family="sans-serif" fill="{INK}">{"".join(parts)}</svg>'
    )


def plot(route: RoadPath, kind: str) -> bytes:
    """An image file's content. `kind` is its usual suffix, such as png."""
    try:
        with importing:
            from matplotlib.collections import LineCollection
            from matplotlib.figure import Figure
    except ImportError:
        raise InputError("--plot needs an extra: pip install 'navcore[plot]'") from None
    scene = _scene(route)
    heights = elevations(route)
    strip = 0.0 if heights is None else 0.25  # the share of the picture that the profile takes
    figure = Figure((WIDTH / 80, HEIGHT / 80 / (1 - strip)), dpi=160, facecolor=PAPER)
    if heights is not None:
        metres = accumulate((distance_m(*edge) for edge in pairwise(route.points)), initial=0.0)
        profile = figure.add_axes(
            (0.09, 0.07, 0.88, strip - 0.09), xlabel="km", ylabel="m", facecolor=PAPER
        )
        profile.plot([along / 1000 for along in metres], list(heights), color=ROUTE)
    axes = figure.add_axes((0, strip, 1, 1 - strip), xlim=(0, WIDTH), ylim=(HEIGHT, 0))
    axes.set_axis_off()
    axes.add_collection(LineCollection(scene.roads, colors=ROAD, linewidths=scene.widths.tolist()))
    axes.plot(*scene.route.T, color=ROUTE, linewidth=3.5, solid_capstyle="round")
    axes.scatter(
        scene.route[[0, -1], 0],
        scene.route[[0, -1], 1],
        110,
        [ORIGIN, DESTINATION],
        edgecolors="white",
        zorder=3,
    )
    axes.text(12, 24, scene.title, color=INK, size=14)
    axes.text(WIDTH - 8, HEIGHT - 8, scene.credit, color=INK, size=8, ha="right", parse_math=False)
    image = io.BytesIO()
    try:
        figure.savefig(image, format=kind)
    except (OSError, ValueError, RuntimeError) as error:  # pgf needs LaTeX
        raise InputError(f"--plot: {error}") from None
    return image.getvalue()
