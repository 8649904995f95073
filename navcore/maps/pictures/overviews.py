"""A whole route on its map: SVG for notebooks, and image files through Matplotlib."""

import io
import math
import warnings
from itertools import accumulate, chain, pairwise
from typing import Any
from xml.sax.saxutils import escape

from navcore.common.lazy import importing
from navcore.engine.routes.heights import elevations
from navcore.engine.routes.road_path import RoadPath
from navcore.errors import InputError
from navcore.format.scenery import WORLD
from navcore.geo import distance_m
from navcore.maps.pictures.names import Name, spots_of
from navcore.maps.pictures.paints import Paint
from navcore.maps.pictures.scenes import RouteMarks, Scene, View, scene_of
from navcore.maps.pictures.styles import STYLES
from navcore.maps.windows import TILE_PIXELS, on_globe, on_map

WIDTH = 720
HEIGHT = 540
_FINENESS = 4
_MOST_ZOOM = 17
_SLACK = 1.25  # the picture's side over the route's
_LETTER_WIDTH = 0.62  # of its size, which few exceed
_PIXELS_PER_INCH = 72  # so that a pixel is a point, in which Matplotlib measures lines and texts
_COLOURS = STYLES["day"].colours


def fitted(route: RoadPath, size: tuple[int, int]) -> View:
    """The view in which a whole route just fits, with north up."""
    across, down = zip(*map(on_map, route.points), strict=True)
    steps = ((after - before + WORLD / 2) % WORLD - WORLD / 2 for before, after in pairwise(across))
    axes = list(accumulate(steps, initial=across[0])), down
    scale = min(
        side / max(1, _SLACK * (max(axis) - min(axis)))
        for side, axis in zip(size, axes, strict=True)
    )
    zoom = max(0, min(_MOST_ZOOM, math.log2(scale * WORLD / TILE_PIXELS)))
    return View(on_globe(*((min(axis) + max(axis)) / 2 for axis in axes)), size, zoom, 0)


def _scene(route: RoadPath, title: str) -> Scene:
    return scene_of(
        route.engine,
        fitted(route, (WIDTH, HEIGHT))._replace(fineness=_FINENESS),
        STYLES["day"],
        RouteMarks(route.geometry, [via.location for via in route.waypoints[1:-1]]),
        lambda text, size: _LETTER_WIDTH * size * len(text),
        title,
    )


def _svg_path(paint: Paint) -> str:
    moves = "".join(f"M{' '.join(map(str, part))}" for part in chain.from_iterable(paint.shapes))
    if not paint.pixels:
        return f'<path d="{moves}" fill="{paint.colour}"/>'
    dashes = f' stroke-dasharray="{paint.dash_pixels * _FINENESS}"' if paint.dash_pixels else ""
    width = paint.pixels * _FINENESS
    return f'<path d="{moves}" stroke="{paint.colour}" stroke-width="{width:.1f}"{dashes}/>'


def _svg_text(name: Name) -> str:
    x, y = name.spot
    return (
        f'<text transform="translate({x:.1f} {y:.1f}) rotate({name.degrees:.0f})" dy="0.35em" '
        f'font-size="{name.size}" fill="{_COLOURS[name.colour]}">{escape(name.text)}</text>'
    )


def svg(route: RoadPath, title: str) -> str:
    """A picture of a route, as the text of an SVG file."""
    scene = _scene(route, title)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}">'
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="{_COLOURS["ground"]}"/>'
        f'<g transform="scale({1 / _FINENESS})" fill="none" stroke-linejoin="round" '
        f'stroke-linecap="round">{"".join(map(_svg_path, scene.paints))}</g>'
        f'<g font-family="sans-serif" text-anchor="middle" stroke="{_COLOURS["halo"]}" '
        f'stroke-width="3" stroke-linejoin="round" paint-order="stroke">'
        f"{''.join(map(_svg_text, scene.names))}</g></svg>"
    )


def _plot_scene(axes: Any, scene: Scene) -> None:
    with importing:
        from matplotlib.patches import PathPatch
        from matplotlib.path import Path
        from matplotlib.patheffects import withStroke

    for paint in scene.paints:
        corners = []
        codes = []
        for part in chain.from_iterable(paint.shapes):
            corners += spots_of(part, _FINENESS)
            codes += [Path.MOVETO] + [Path.LINETO] * (len(part) // 2 - 1)
        if corners:
            patch = PathPatch(Path(corners, codes), color=paint.colour, fill=not paint.pixels)
            patch.set(linewidth=paint.pixels, joinstyle="round", capstyle="round")
            if paint.dash_pixels:
                patch.set_linestyle((0, [paint.dash_pixels / paint.pixels] * 2))
            axes.add_artist(patch)
    halo = [withStroke(linewidth=3, foreground=_COLOURS["halo"])]
    for name in scene.names:
        text = axes.text(*name.spot, name.text, ha="center", va="center", parse_math=False)
        text.set(
            size=name.size, color=_COLOURS[name.colour], rotation=-name.degrees, path_effects=halo
        )


def plot(route: RoadPath, title: str, kind: str) -> bytes:
    """An image file's content. `kind` is its usual suffix, such as png."""
    try:
        with importing:
            from matplotlib.figure import Figure
    except ImportError:
        raise InputError("--plot needs an extra: pip install 'navcore[plot]'") from None
    heights = elevations(route)
    strip = 0.0 if heights is None else 0.25  # the share of the picture that the profile takes
    inches = WIDTH / _PIXELS_PER_INCH, HEIGHT / _PIXELS_PER_INCH / (1 - strip)
    paper = _COLOURS["ground"]
    figure = Figure(inches, dpi=2 * _PIXELS_PER_INCH, facecolor=paper)
    if heights is not None:
        metres = accumulate((distance_m(*edge) for edge in pairwise(route.points)), initial=0.0)
        profile = figure.add_axes(
            (0.09, 0.07, 0.88, strip - 0.09), xlabel="km", ylabel="m", facecolor=paper
        )
        profile.plot([along / 1000 for along in metres], list(heights), color=_COLOURS["route"])
    axes = figure.add_axes((0, strip, 1, 1 - strip), xlim=(0, WIDTH), ylim=(HEIGHT, 0))
    axes.set_axis_off()
    _plot_scene(axes, _scene(route, title))
    image = io.BytesIO()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", "Glyph .* missing|Matplotlib currently does not support"
            )
            figure.savefig(image, format=kind)
    except (OSError, ValueError, RuntimeError) as error:  # pgf needs LaTeX
        raise InputError(f"--plot: {error}") from None
    return image.getvalue()
