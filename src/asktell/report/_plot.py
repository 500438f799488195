"""Plots as inline SVG, whose size does not grow with the number of points."""

from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from asktell import Array
from asktell.report._html import Content, Html, tag
from asktell.report._scale import Scale
from asktell.report._words import shorten

_WIDTH, _HEIGHT = 360, 200
_TOP, _BOTTOM, _RIGHT = 10, 176, 350
_GUTTER = 5  # What is off the scale is drawn so far outside the frame.
# Each is drawn from the point it marks. A round cap makes a dot of a stroke with no length.
_SHAPES = {"dot": "h0", "cross": "m-2-2l4 4m0-4l-4 4", "diamond": "m0-4l4 4-4 4-4-4z"}


@attrs.frozen
class Pen:
    """How something is drawn, and what the legend calls it."""

    label: str
    colour: str
    shape: Literal["dot", "cross", "diamond", "line", "dashes"]
    width: float = 1.5
    opacity: float = 1

    def draw(self, path: str) -> Html:
        return tag(
            "path",
            d=path,
            fill=self.colour if self.shape == "diamond" else "none",
            stroke=self.colour,
            stroke_width=self.width,
            stroke_linecap="round",
            stroke_linejoin="round",
            stroke_dasharray="5 4" if self.shape == "dashes" else None,
            opacity=self.opacity,
        )

    def key(self) -> Html:
        path = "M9 6" + _SHAPES[self.shape] if self.shape in _SHAPES else "M1 6h16"
        sample = tag("svg", self.draw(path), width=18, height=12, aria_hidden="true")
        return tag("span", sample, self.label)


class Plot:
    """Layers, drawn in the order given. Points with a NaN are left out."""

    def __init__(self, x: Scale, y: Scale, most: int = 2500) -> None:
        self._x, self._y, self._most = x, y, most
        self._rows = {value: _fit(text, 130) for value, text in y.ticks(7).items()}
        self._left = round(12 + max(map(_width, self._rows.values()), default=0))
        self._layers: list[Html] = []
        self.pens: list[Pen] = []

    def marks(self, x: ArrayLike, y: ArrayLike, pen: Pen) -> None:
        """A mark at each point. Of those that would hide one another, one is drawn."""
        self._marks(self._across(x), self._up(y), pen)

    def rug(self, x: ArrayLike, pen: Pen) -> None:
        """Marks along the top, for points that have no height."""
        across = self._across(x)
        self._marks(across, np.full(len(across), _TOP + 4), pen)

    def line(self, x: ArrayLike, y: ArrayLike, pen: Pen) -> None:
        points = np.column_stack([self._across(x), self._up(y)])
        points = points[~np.isnan(points).any(axis=1)]
        if len(points) > 4 * _WIDTH:  # Each pixel's column needs only its ends and its extremes.
            runs = np.split(points, np.flatnonzero(np.diff(points[:, 0].round())) + 1)
            points = np.vstack([_outline(run) for run in runs])
        if len(points):
            path = " ".join(f"{across:.1f} {up:.1f}" for across, up in points.tolist())
            self._add(f"M{path}h0", pen)

    def upright(self, x: float, pen: Pen) -> None:
        self._add(f"M{self._across(x)[0]:.1f} {_TOP}V{_BOTTOM}", pen)

    def figure(self, caption: Content = None, with_legend: bool = True) -> Html:
        picture = tag(
            "svg",
            self._axes(),
            self._layers,
            viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
            role="img",
            aria_label=f"{shorten(self._y.title, 200)} against {shorten(self._x.title, 200)}",
            font_size=12,
            fill="currentColor",
        )
        # Titles are the user's, so they stand outside the picture, where long ones can wrap.
        above, under = (
            tag("div", shorten(each.caption(), 200), class_="axis") for each in (self._y, self._x)
        )
        below = [legend([self]) if with_legend else None, caption]
        return tag("figure", above, picture, under, tag("figcaption", below))

    def _across(self, x: ArrayLike) -> Array:
        pixels = self._left + self._x.place(x).clip(-1, 2) * (_RIGHT - self._left)
        return _pinned(pixels, self._left, _RIGHT)

    def _up(self, y: ArrayLike) -> Array:
        return _pinned(_BOTTOM - self._y.place(y).clip(-1, 2) * (_BOTTOM - _TOP), _TOP, _BOTTOM)

    def _marks(self, across: Array, up: Array, pen: Pen) -> None:
        points = np.column_stack([across, up])[~np.isnan(across + up)].round().astype(int)
        for cell in 2, 3, 4, 6, 8, 12:  # A coarser grid thins the crowds and keeps the strays.
            cells = points[:, 0] // cell * _HEIGHT + points[:, 1] // cell
            points = points[np.unique(cells, return_index=True)[1]]
            if len(points) <= self._most:
                break
        if len(points):
            self._add("".join(f"M{x} {y}{_SHAPES[pen.shape]}" for x, y in points.tolist()), pen)

    def _add(self, path: str, pen: Pen) -> None:
        self._layers.append(pen.draw(path))
        self.pens.append(pen)

    def _axes(self) -> list[Html]:
        columns = self._columns()
        across, up = self._across(list(columns)).round(1), self._up(list(self._rows)).round(1)
        grid = [f"M{self._left} {y}H{_RIGHT}" for y in up] + [f"M{x} {_BOTTOM}v3" for x in across]
        frame = f"M{self._left} {_TOP}H{_RIGHT}V{_BOTTOM}H{self._left}z"
        parts = [Pen("", "#888", "line", 1, 0.2).draw("".join(grid))]
        parts.append(Pen("", "#888", "line", 1, 0.6).draw(frame))
        for y, text in zip(up, self._rows.values(), strict=True):
            parts.append(tag("text", text, x=self._left - 8, y=round(y + 4), text_anchor="end"))
        for x, text in zip(across, columns.values(), strict=True):
            half = _width(text) / 2
            middle = round(min(max(x, half), _WIDTH - half))
            parts.append(tag("text", text, x=middle, y=_BOTTOM + 18, text_anchor="middle"))
        return parts

    def _columns(self) -> dict[float, str]:
        """As many ticks along the bottom as have room for their labels."""
        width = _RIGHT - self._left
        if self._x.labels:
            ticks = self._x.ticks(8)
            room = np.diff(self._across(list(ticks))).min(initial=width) - 4
            return {x: _fit(text, room) for x, text in ticks.items()}
        for most in range(7, 0, -1):
            ticks = self._x.ticks(most)
            gap = np.diff(self._across(list(ticks))).min(initial=width)
            if gap >= max(map(_width, ticks.values()), default=0) + 16:
                return ticks
        return dict([min(ticks.items()), max(ticks.items())])


def _width(text: str) -> float:
    """In a wide font, as the reader's is not known."""
    return sum(12 if each in "MWmw@%…" or each > "\u2e7f" else 7.7 for each in text)


def _fit(text: str, width: float) -> str:
    cuts = (shorten(text, most) for most in range(30, 1, -1))
    return next((each for each in cuts if _width(each) <= width), text[:1])


def _outline(points: Array) -> Array:
    heights = points[:, 1]
    return points[sorted({0, int(heights.argmin()), int(heights.argmax()), len(points) - 1})]


def _pinned(pixels: Array, first: int, last: int) -> Array:
    return np.select([pixels < first, pixels > last], [first - _GUTTER, last + _GUTTER], pixels)


def legend(plots: list[Plot]) -> Html:
    pens = {pen.label: pen for plot in plots for pen in plot.pens if pen.label}
    return tag("div", (pen.key() for pen in pens.values()), class_="legend")
