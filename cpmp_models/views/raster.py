"""A drawing as PNG: Pillow paints it, in the fonts that come with matplotlib."""

import importlib.resources
import io
import math
from collections.abc import Iterable
from functools import cache

from PIL import Image, ImageDraw, ImageFont

from cpmp_models.views.drawing import PAPER, Box, Drawing, Group, Line, Point, Polygon, Shape, Text

SCALE = 2  # pixels to a unit of the drawing, for sharp screens and print
MOST_PIXELS = 50e6
_ANCHORS = {"start": "ls", "middle": "ms", "end": "rs"}


def to_png(drawing: Drawing) -> bytes:
    affordable = math.sqrt(MOST_PIXELS / (drawing.width * drawing.height))
    # Pillow does not smooth shapes, so a picture that is small enough is painted at twice its size.
    smoothing = 2 if affordable >= 2 * SCALE else 1
    scale = min(SCALE * smoothing, affordable)
    image = Image.new("RGB", (round(drawing.width * scale), round(drawing.height * scale)), PAPER)
    _paint(ImageDraw.Draw(image), drawing.shapes, (0, 0), scale)
    png = io.BytesIO()
    image.reduce(smoothing).save(png, "PNG", compress_level=4)
    return png.getvalue()


@cache
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    path = importlib.resources.files("matplotlib") / "mpl-data" / "fonts" / "ttf" / name
    return ImageFont.truetype(str(path), size, layout_engine=ImageFont.Layout.BASIC)


def _paint(pen: ImageDraw.ImageDraw, shapes: Iterable[Shape], origin: Point, scale: float) -> None:
    def at(x: float, y: float) -> tuple[int, int]:
        return round((origin[0] + x) * scale), round((origin[1] + y) * scale)

    def pixels(length: float) -> int:
        return max(round(length * scale), 1)

    for shape in shapes:
        match shape:
            case Box(x, y, width, height, fill, stroke, stroke_width, radius):
                rim = stroke_width / 2 if stroke else 0  # SVG centres an outline on the edge
                corners = (at(x - rim, y - rim), at(x + width + rim, y + height + rim))
                pen.rounded_rectangle(corners, pixels(radius), fill, stroke, pixels(stroke_width))
            case Line(points, stroke, width):
                pen.line([at(*point) for point in points], stroke, pixels(width), joint="curve")
            case Polygon(points, fill):
                pen.polygon([at(*point) for point in points], fill)
            case Text(x, _, text, size, fill, anchor, bold):
                font = _font(pixels(size), bold)
                pen.text(at(x, shape.baseline), text, fill, font, _ANCHORS[anchor])
            case Group(inner, x, y):
                _paint(pen, inner, (origin[0] + x, origin[1] + y), scale)
