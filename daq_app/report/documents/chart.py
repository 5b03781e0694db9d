"""Draws a plot as SVG, which both the PDF and the HTML report embed. Lengths are in points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape

import numpy as np

from daq_app.aliases import Floats
from daq_app.report.documents.axes import Axis, fit_axis
from daq_app.report.documents.model import Figure, Key
from daq_app.report.wording import unit_text
from daq_app.results import Curve, Plot

WIDTH = 500
HALF_WIDTH = 244
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 12, 5, 15
_SMALL_FONT = 6.0  # of a plot that is less than half the page wide
_INK, _GRID, _FRAME, _BEHIND = "#1c2430", "#e6e9ee", "#98a2b0", "#b9c0ca"
_COLOURS = ("#0072b2", "#d55e00", "#008a64", "#b5548a", "#c29200", "#5448c8", "#3a424d", "#56b4e9")
_SHADES = ("#e6b800", "#5448c8", "#008a64")
_SYMBOLS = (  # SVG paths that start at the symbol's centre
    "m-2.3 0a2.3 2.3 0 1 0 4.6 0a2.3 2.3 0 1 0-4.6 0z",
    "m-2-2h4v4h-4z",
    "m0-2.9l2.9 2.9-2.9 2.9-2.9-2.9z",
    "m0-2.8l2.7 4.7h-5.4z",
    "m0 2.8l2.7-4.7h-5.4z",
)
_MOST_SYMBOLS = 150  # a curve with more points is drawn as small dots
_LINE_HEIGHT, _LETTER_WIDTH = 10.0, 4.6
_BLOCK = "M0 0h16v8H0z"


@dataclass(frozen=True)
class PlotMarker:
    """A labelled mark, in the plot's units: a vertical line at `x`, a span if `until`, a point if `y`."""

    label: str
    x: float
    y: float | None = None
    until: float | None = None
    y_error: float = 0.0


@dataclass(frozen=True)
class _Frame:
    x_axis: Axis
    y_axis: Axis

    def x(self, values: Floats | float) -> Floats:
        return self.x_axis.place(values)

    def y(self, values: Floats | float) -> Floats:
        return self.y_axis.length - self.y_axis.place(values)


def draw(
    plot: Plot,
    height: float = 190,
    markers: Sequence[PlotMarker] = (),
    x_range: tuple[float, float] | None = None,
    width: float = WIDTH,
    behind: Curve | None = None,
) -> Figure:
    """The plot as a figure. The curve `behind` is drawn in grey, and does not set the axes."""
    font = 8.0 if width >= HALF_WIDTH else _SMALL_FONT
    top, right, bottom = (margin * (font / 8) ** 2 for margin in (_TOP, _RIGHT, _BOTTOM + 1))
    frame = _frame(plot, height - top - bottom, markers, x_range)
    y_ticks = frame.y_axis.ticks(max(int(frame.y_axis.length / 18), 4 if font == 8 else 3))
    left = _LEFT if width == WIDTH else 5 + 0.64 * font * max([2, *(len(text) for _, text in y_ticks)])
    frame = replace(frame, x_axis=replace(frame.x_axis, length=width - left - right))
    shades, shade_keys = _spans(frame, markers)
    points_last = sorted(enumerate(plot.curves), key=lambda pair: pair[1].style == "points")
    inside = [
        *shades,
        _behind(frame, behind),
        *(_curve(frame, curve, place) for place, curve in points_last),
        *_markers(frame, [marker for marker in markers if marker.until is None]),
    ]
    size = f'width="{frame.x_axis.length:g}" height="{frame.y_axis.length:g}"'
    svg = _svg(
        width,
        height,
        f'<g transform="translate({left:g} {top:g})" font-size="{font:g}" fill="{_INK}" '
        'font-family="Arial, Liberation Sans, DejaVu Sans, Libertinus Serif, sans-serif">'
        f"{''.join(_grid(frame, y_ticks, _has_integer_x(plot), font))}<svg {size}>{''.join(inside)}</svg>"
        f'<rect {size} fill="none" stroke="{_FRAME}" stroke-width=".6"/></g>',
    )
    legend = *_legend(plot, behind), *shade_keys
    return Figure(plot.title, unit_text(plot.x_label), unit_text(plot.y_label), svg, legend)


def sketch(
    plot: Plot, height: float, x_range: tuple[float, float], width: float, behind: Curve | None
) -> Figure:
    """The curves alone, where a plot is too small for the figures on its axes."""
    frame = _frame(plot, height, (), x_range)
    frame = replace(frame, x_axis=replace(frame.x_axis, length=width))
    size = f'width="{width:g}" height="{height:g}"'
    curves = "".join(_curve(frame, curve, place) for place, curve in enumerate(plot.curves))
    content = (
        f'<rect {size} fill="{_GRID}" fill-opacity=".45"/><svg {size}>{_behind(frame, behind)}{curves}</svg>'
    )
    return Figure(plot.title, "", "", _svg(width, height, content), _legend(plot, behind))


def _behind(frame: _Frame, curve: Curve | None) -> str:
    return _stroke(_line(frame.x(curve.x), frame.y(curve.y)), _BEHIND, 1.6) if curve else ""


def _legend(plot: Plot, behind: Curve | None) -> tuple[Key, ...]:
    keys = [Key(_swatch(curve, place), curve.label) for place, curve in enumerate(plot.curves) if curve.label]
    return (*keys, *([Key(_svg(16, 8, _stroke("M0 4h16", _BEHIND, 1.6)), behind.label)] if behind else []))


def _svg(width: float, height: float, content: str) -> str:
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:g} {height:g}">{content}</svg>'


def _frame(
    plot: Plot, height: float, markers: Sequence[PlotMarker], x_range: tuple[float, float] | None
) -> _Frame:
    width = WIDTH - _LEFT - _RIGHT
    xs = np.concatenate([[], *(curve.x for curve in plot.curves)])
    bars = max((len(curve.x) for curve in plot.curves if curve.style == "bars"), default=0)
    margin = 0 if x_range else 0.04 + (0.4 / max(bars - 1, 1) if bars else 0)
    x_axis = fit_axis(x_range or xs, width, plot.log_x, margin)
    ys = [
        np.array([marker.y - marker.y_error, marker.y + marker.y_error])
        for marker in markers
        if marker.y is not None
    ]
    for curve in plot.curves:
        seen = np.abs(x_axis.place(curve.x) - width / 2) <= width / 2 + 1
        ys.append(curve.y[seen])
        if curve.y_error is not None:
            ys += [(curve.y - curve.y_error)[seen], (curve.y + curve.y_error)[seen]]
    return _Frame(
        x_axis, fit_axis(np.concatenate([[], *ys, [0.0] if bars else []]), height, plot.log_y, 0.08)
    )


def _has_integer_x(plot: Plot) -> bool:
    """Whether x is a count, such as a shot number, and so needs whole-number ticks."""
    return "[" not in plot.x_label and all(np.all(curve.x == np.round(curve.x)) for curve in plot.curves)


def _grid(frame: _Frame, y_ticks: list[tuple[float, str]], integer_x: bool, font: float) -> list[str]:
    width, height = frame.x_axis.length, frame.y_axis.length
    lines, labels = [], []
    x_ticks = frame.x_axis.ticks(9)
    for most in (6, 4, 3, 2):
        if sum(len(text) + 2 for _, text in x_ticks) * 0.7 * font > width:
            x_ticks = frame.x_axis.ticks(most) or x_ticks[:1]
    for value, text in x_ticks:
        if not integer_x or value == round(value):
            lines.append(f"M{frame.x(value):.1f} 0v{height:g}")
            label = f"{value:.0f}" if integer_x else text
            labels.append(_text(frame.x(value), height + 1.35 * font, label, "middle"))
    for value, text in y_ticks:
        lines.append(f"M0 {frame.y(value):.1f}h{width:g}")
        labels.append(_text(-font / 2, frame.y(value) + 0.35 * font, text, "end"))
    return [_stroke("".join(lines), _GRID, 0.6), *labels]


def _text(x: Floats | float, y: Floats | float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _stroke(path: str, colour: str, width: float, dashed: bool = False) -> str:
    style = f'stroke="{colour}" stroke-width="{width}"' + (' stroke-dasharray="4 2.5"' if dashed else "")
    return f'<path d="{path}" fill="none" stroke-linejoin="round" {style}/>' if path else ""


def _fill(path: str, colour: str, opacity: float = 1) -> str:
    return f'<path d="{path}" fill="{colour}" fill-opacity="{opacity}"/>' if path else ""


def _curve(frame: _Frame, curve: Curve, place: int) -> str:
    colour = _COLOURS[place % len(_COLOURS)]
    x, y = frame.x(curve.x), frame.y(curve.y)
    error = np.zeros(len(y)) if curve.y_error is None else curve.y_error
    top, bottom = frame.y(curve.y + error), frame.y(curve.y - error)
    bottom = np.where(np.isnan(bottom) & ~np.isnan(top), frame.y_axis.length, bottom)  # below a log axis
    if curve.style in ("line", "dashed"):
        band = _line(np.r_[x, x[::-1]], np.r_[top, bottom[::-1]], joined=True) if error.any() else ""
        width = 0.6 if (len(x) > 500 and not place) or frame.x_axis.length < 150 else 1.0
        return _fill(band, colour, 0.18) + _stroke(_line(x, y), colour, width, curve.style == "dashed")
    known = ~np.isnan(x + y)
    x, y, top, bottom = x[known], y[known], top[known], bottom[known]
    if curve.style == "bars":
        return _fill(_bars(frame, x, y), colour, 0.7) + _stroke(_whiskers(x, top, bottom), _INK, 0.6)
    if len(x) > _MOST_SYMBOLS:
        return _fill(_symbols(x, y, "m-.8-.8h1.6v1.6h-1.6z"), colour)
    symbols = _symbols(x, y, _SYMBOLS[place % len(_SYMBOLS)])
    return _stroke(_whiskers(x, top, bottom), colour, 0.7) + _fill(symbols, colour)


def _line(x: Floats, y: Floats, joined: bool = False) -> str:
    """An SVG path through the points, with a break at each NaN unless `joined`."""
    known = ~np.isnan(x + y)
    pieces = [np.flatnonzero(known)]
    if not joined:
        pieces = np.split(pieces[0], np.flatnonzero(np.diff(pieces[0]) > 1) + 1)
    kept = [piece[_extreme_indices(x[piece], y[piece])] for piece in pieces if piece.size]
    return "".join("M" + " ".join(f"{x[i]:.1f} {y[i]:.1f}" for i in piece) for piece in kept)


def _extreme_indices(x: Floats, y: Floats) -> list[int]:
    """The indices of the lowest and the highest value in each half point of width."""
    starts = np.flatnonzero(np.diff(np.floor(2 * x), prepend=np.inf))
    stops = [*starts[1:], len(x)]
    extremes = (
        (first + int(y[first:stop].argmin()), first + int(y[first:stop].argmax()))
        for first, stop in zip(starts.tolist(), stops, strict=True)
    )
    return sorted({index for pair in extremes for index in pair})


def _symbols(x: Floats, y: Floats, symbol: str) -> str:
    return "".join(f"M{px:.1f} {py:.1f}{symbol}" for px, py in zip(x, y, strict=True))


def _whiskers(x: Floats, top: Floats, bottom: Floats) -> str:
    return "".join(
        f"M{px - 2:.1f} {high:.1f}h4m-2 0V{low:.1f}m-2 0h4"
        for px, high, low in zip(x, top, bottom, strict=True)
        if low > high
    )


def _bars(frame: _Frame, x: Floats, y: Floats) -> str:
    width = 0.75 * float(np.diff(np.unique(x)).min(initial=60))
    floor = frame.y_axis.length if frame.y_axis.log else frame.y(0.0)
    return "".join(
        f"M{px - width / 2:.1f} {floor:.1f}V{py:.1f}h{width:.1f}V{floor:.1f}z"
        for px, py in zip(x, y, strict=True)
    )


def _spans(frame: _Frame, markers: Sequence[PlotMarker]) -> tuple[list[str], list[Key]]:
    """The shaded spans as SVG, and their legend entries."""
    shades: list[str] = []
    colours: dict[str, str] = {}
    for marker in markers:
        if marker.until is None:
            continue
        left, right = sorted(frame.x(np.array([marker.x, marker.until])))
        if right >= 0 and left <= frame.x_axis.length:
            colour = colours.setdefault(marker.label, _SHADES[len(colours) % len(_SHADES)])
            path = f"M{left - 0.7:.1f} 0H{right + 0.7:.1f}v{frame.y_axis.length:g}H{left - 0.7:.1f}z"
            shades.append(_fill(path, colour, 0.16))
    return shades, [Key(_svg(16, 8, _fill(_BLOCK, colour, 0.25)), label) for label, colour in colours.items()]


def _markers(frame: _Frame, markers: Sequence[PlotMarker]) -> list[str]:
    """The line and point markers as SVG. A shared label is written once, at the rightmost marker."""
    drawn: list[str] = []
    labels: dict[str, tuple[float, float]] = {}
    for marker in sorted(markers, key=lambda marker: -marker.x):
        x, length = float(frame.x(marker.x)), _LETTER_WIDTH * len(marker.label)
        if not 0 <= x <= frame.x_axis.length or (marker.y is not None and np.isnan(frame.y(marker.y))):
            continue
        if marker.y is None:
            drawn.append(_stroke(f"M{x:.1f} 0v{frame.y_axis.length:g}", _FRAME, 0.7, dashed=True))
            left, y = x + 3 if x + 3 + length < frame.x_axis.length else x - 3 - length, _LINE_HEIGHT
        else:
            top, middle, bottom = frame.y(marker.y + np.array([[marker.y_error], [0.0], [-marker.y_error]]))
            circle = _symbols(np.array([x]), middle, _SYMBOLS[0])
            drawn.append(_stroke(circle + _whiskers(np.array([x]), top, bottom), _INK, 0.7))
            left, y = x - 5 - length if x - 5 - length > 0 else x + 6, max(middle[0] + 2.8, 8)
        labels.setdefault(marker.label, (left, _free_label_y(labels, left, y, length)))
    return drawn + [_text(left, y, label) for label, (left, y) in labels.items()]


def _free_label_y(labels: dict[str, tuple[float, float]], left: float, y: float, length: float) -> float:
    beside = [down for text, (x, down) in labels.items() if -length < left - x < _LETTER_WIDTH * len(text)]
    while any(abs(down - y) < _LINE_HEIGHT - 1 for down in beside):
        y += _LINE_HEIGHT
    return y


def _swatch(curve: Curve, place: int) -> str:
    colour = _COLOURS[place % len(_COLOURS)]
    shapes = {
        "points": _fill(f"M8 4{_SYMBOLS[place % len(_SYMBOLS)]}", colour),
        "bars": _fill("M3 0h10v8H3z", colour, 0.7),
    }
    band = "" if curve.y_error is None else _fill(_BLOCK, colour, 0.18)
    line = band + _stroke("M0 4h16", colour, 1.3, curve.style == "dashed")
    return _svg(16, 8, shapes.get(curve.style, line))
