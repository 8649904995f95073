"""Draws a scene with Pillow, for a device's screen."""

import functools
import math
from collections.abc import Iterator
from itertools import pairwise

from anyascii import anyascii
from PIL import Image, ImageColor, ImageDraw, ImageFont

from navcore.engine.engine import Engine
from navcore.maps.pictures.names import Name
from navcore.maps.pictures.paints import Paint
from navcore.maps.pictures.scenes import RouteMarks, View, scene_of
from navcore.maps.pictures.styles import DOTTED, HATCHED, Style

FONT = "DejaVuSans.ttf"
SMOOTH = 2  # a coloured picture is drawn so many times as large, and then reduced
_LEAST_ROUNDED = 8  # units of a line's width, from which its corners need filling
_NO_GLYPH = "\U0010ffff"
# Rows of eight pixels each, in which a set bit is white.
_PATTERNS = {HATCHED: b"\xaa\xff\xff\xff", DOTTED: b"\x7f\xff\xff\xff\xf7\xff\xff\xff"}
Font = ImageFont.FreeTypeFont | ImageFont.ImageFont


@functools.cache
def _font(size: int, layout: ImageFont.Layout | None = None) -> Font:
    try:
        return ImageFont.truetype(FONT, size, layout_engine=layout)
    except OSError:
        return ImageFont.load_default(size)


@functools.lru_cache(4096)
def _legible(character: str) -> str:
    """A character, or its Latin letters if the font lacks it."""
    unshaped = _font(12, ImageFont.Layout.BASIC)  # or a lone accent would be given a base
    own, missing = (bytes(unshaped.getmask(text)) for text in (character, _NO_GLYPH))
    return anyascii(character) if own == missing and not character.isspace() else character


def _spelt(text: str) -> str:
    return text if text.isascii() else "".join(map(_legible, text))


@functools.lru_cache(1024)
def _length(text: str, size: int) -> float:
    return _font(size).getlength(_spelt(text))


@functools.lru_cache(256)
def _lettering(text: str, size: int, is_boxed: bool, is_one_bit: bool) -> Image.Image:
    """A level name as two channels: its letters, and all that it covers with its halo or box."""
    width = math.ceil(_length(text, size)) + 6
    height = size + 6
    letters = Image.new("L", (width, height))
    pen = ImageDraw.Draw(letters)
    pen.fontmode = "1" if is_one_bit else "L"
    pen.text((3, height / 2), _spelt(text), 255, _font(size), "lm")
    # In one bit, a road that showed between the letters would look like more of them.
    cover = Image.new("L", letters.size, 255 * (is_boxed or is_one_bit))
    if is_boxed:
        pen.rectangle((0, 0, width - 1, height - 1), outline=255)
    for east in (-1, 0, 1):
        for south in (-1, 0, 1):
            cover.paste(255, (east, south), letters)
    return Image.merge("LA", (letters, cover))


def _write(image: Image.Image, name: Name, style: Style) -> None:
    letters, cover = _lettering(name.text, name.size, name.is_boxed, style.is_one_bit).split()
    for mask, colour in ((cover, "halo"), (letters, name.colour)):
        if abs(name.degrees) > 1:
            mask = mask.rotate(-name.degrees, Image.Resampling.BILINEAR, expand=True)
        if style.is_one_bit:
            mask = mask.point(lambda level: 255 if level > 96 else 0)
        corner = round(name.spot[0] - mask.width / 2), round(name.spot[1] - mask.height / 2)
        image.paste(style.colours[colour], corner, mask)


def _dashes(line: list[int], length: float) -> Iterator[tuple[float, ...]]:
    """The straight pieces of a dashed line."""
    done = 0.0
    for (x, y), (to_x, to_y) in pairwise(zip(line[::2], line[1::2], strict=True)):
        span = math.hypot(to_x - x, to_y - y)
        for dash in range(int(done / length), int((done + span) / length) + 1):
            start = max(0, dash * length - done) / span
            stop = min(span, (dash + 0.6) * length - done) / span
            if start < stop:
                yield (
                    x + start * (to_x - x),
                    y + start * (to_y - y),
                    x + stop * (to_x - x),
                    y + stop * (to_y - y),
                )
        done += span


def _stroke(
    pen: ImageDraw.ImageDraw, paint: Paint, colour: int | tuple[int, ...], fineness: int
) -> None:
    width = max(1, round(paint.pixels * fineness))
    reach = (width - 1) / 2 - 0.5
    for (line,) in paint.shapes:
        if paint.dash_pixels:
            for dash in _dashes(line, 1.6 * paint.dash_pixels * fineness):
                pen.line(dash, colour, width)
            continue
        pen.line(line, colour, width)
        if width >= _LEAST_ROUNDED:
            for x, y in zip(line[::2], line[1::2], strict=True):
                pen.ellipse((x - reach, y - reach, x + reach, y + reach), colour)


def _pattern(name: str, size: tuple[int, int]) -> Image.Image:
    rows = _PATTERNS[name]
    width, height = size
    data = b"".join(bytes([rows[row % len(rows)]]) * ((width + 7) // 8) for row in range(height))
    return Image.frombytes("1", size, data)


def _apply(image: Image.Image, paint: Paint, fineness: int) -> None:
    """Draw a paint. Pillow knows no holes and no patterns, so those go through a mask."""
    is_patterned = paint.colour in _PATTERNS
    needs_mask = is_patterned or any(len(shape) > 1 for shape in paint.shapes)
    canvas = Image.new("1", image.size) if needs_mask else image
    colour = 1 if needs_mask else ImageColor.getcolor(paint.colour, image.mode)
    pen = ImageDraw.Draw(canvas)
    if paint.pixels:
        _stroke(pen, paint, colour, fineness)
    else:
        # What lies in another's hole is narrower, and so comes after it.
        by_width = (
            sorted(paint.shapes, key=lambda shape: min(shape[0][::2]) - max(shape[0][::2]))
            if needs_mask
            else paint.shapes
        )
        for outline, *holes in by_width:
            pen.polygon(outline, colour)
            for hole in holes:
                pen.polygon(hole, 0)
    if needs_mask:
        image.paste(
            _pattern(paint.colour, image.size) if is_patterned else paint.colour, mask=canvas
        )


def picture(engine: Engine, view: View, style: Style, route: RouteMarks) -> Image.Image:
    """An image of the mode RGB, or 1 for a one-bit style."""
    fineness = 1 if style.is_one_bit else SMOOTH
    scene = scene_of(engine, view._replace(fineness=fineness), style, route, _length)
    size = view.size[0] * fineness, view.size[1] * fineness
    image = Image.new("1" if style.is_one_bit else "RGB", size, style.colours["ground"])
    for paint in scene.paints:
        _apply(image, paint, fineness)
    if fineness > 1:
        image = image.reduce(fineness)
    for name in scene.names:
        _write(image, name, style)
    return image
