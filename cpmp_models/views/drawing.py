"""Plain shapes, from which every picture is made, and their SVG."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from typing import NamedTuple

Point = tuple[float, float]

INK = "#1c2733"
MUTED = "#5b6775"
PAPER = "#ffffff"
FONTS = "system-ui, -apple-system, 'Segoe UI', 'DejaVu Sans', Helvetica, Arial, sans-serif"
LETTER_WIDTH = 0.66  # of the font size: enough for digits and capitals in wide fonts
PROSE_WIDTH = 0.55  # the same for the mean letter of a sentence


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    fill: str | None
    stroke: str | None = None
    stroke_width: float = 1
    radius: float = 3


class Line(NamedTuple):
    points: tuple[Point, ...]
    stroke: str
    stroke_width: float = 1


class Polygon(NamedTuple):
    points: tuple[Point, ...]
    fill: str


class Text(NamedTuple):
    """`y` is the middle of the line. `anchor` is "start", "middle" or "end"."""

    x: float
    y: float
    text: str
    size: float
    fill: str = INK
    anchor: str = "middle"
    bold: bool = False

    @property
    def baseline(self) -> float:
        return self.y + 0.36 * self.size


@dataclass
class Group:
    """Shapes that are moved together. `attributes` and `title` appear only in SVG."""

    shapes: list["Shape"]
    x: float = 0
    y: float = 0
    attributes: dict[str, str] = field(default_factory=dict)
    title: str = ""


Shape = Box | Line | Polygon | Text | Group


@dataclass
class Drawing:
    width: float
    height: float
    title: str
    shapes: list[Shape]


def prose_width(text: str, size: float) -> float:
    return len(text) * size * PROSE_WIDTH


def shortened(text: str, letters: int) -> str:
    return text if len(text) <= letters else text[: max(letters - 1, 1)] + "…"


def to_svg(drawing: Drawing) -> str:
    width, height = round(drawing.width), round(drawing.height)
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="{FONTS}" role="img" '
            f'aria-label="{_escaped(drawing.title)}">',
            f'<rect width="{width}" height="{height}" fill="{PAPER}"/>',
            *(element for shape in drawing.shapes for element in _elements(shape)),
            "</svg>\n",
        ]
    )


def _escaped(text: str) -> str:
    return escape(re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text))  # XML forbids these


def _tag(name: str, content: str | None = None, **attributes: object) -> str:
    listed = "".join(
        f' {key.replace("_", "-")}="{round(value, 1) if isinstance(value, float) else value}"'
        for key, value in attributes.items()
        if value is not None
    )
    return f"<{name}{listed}/>" if content is None else f"<{name}{listed}>{content}</{name}>"


def _points(points: tuple[Point, ...]) -> str:
    return " ".join(f"{round(x, 1)},{round(y, 1)}" for x, y in points)


def _elements(shape: Shape) -> Iterator[str]:
    match shape:
        case Box(x, y, width, height, fill, stroke, stroke_width, radius):
            outline = {"stroke": stroke, "stroke_width": stroke_width} if stroke else {}
            size = {"x": x, "y": y, "width": width, "height": height, "rx": radius}
            yield _tag("rect", None, **size, fill=fill or "none", **outline)
        case Line(points, stroke, width):
            yield _tag(
                "polyline",
                points=_points(points),
                fill="none",
                stroke=stroke,
                stroke_width=width,
                stroke_linejoin="round",
            )
        case Polygon(points, fill):
            yield _tag("polygon", points=_points(points), fill=fill)
        case Text(x, _, text, size, fill, anchor, bold):
            yield _tag(
                "text",
                _escaped(text),
                x=x,
                y=shape.baseline,
                font_size=size,
                fill=fill,
                text_anchor=anchor,
                font_weight=600 if bold else None,
            )
        case Group(shapes, x, y, attributes, title):
            listed = "".join(f' {key}="{_escaped(value)}"' for key, value in attributes.items())
            yield f'<g transform="translate({_points(((x, y),))})"{listed}>'
            if title:
                yield _tag("title", _escaped(title))
            for inner in shapes:
                yield from _elements(inner)
            yield "</g>"
