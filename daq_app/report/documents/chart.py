"""Draws a plot once, as SVG that both formats hold. Lengths are in points."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from daq_app.aliases import Floats
from daq_app.report.documents.axes import Axis, axis_over
from daq_app.report.documents.model import Figure, Key
from daq_app.report.wording import unit_text
from daq_app.results import Curve, Plot

WIDTH = 500
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 12, 5, 15
_INK, _GRID, _FRAME = "#1c2430", "#e6e9ee", "#98a2b0"
_COLOURS = ("#0072b2", "#d55e00", "#008a64", "#b5548a", "#c29200", "#5448c8", "#3a424d", "#56b4e9")
_SHADES = ("#e6b800", "#5448c8", "#008a64")
_SYMBOLS = (  # from the centre
    "m-2.3 0a2.3 2.3 0 1 0 4.6 0a2.3 2.3 0 1 0-4.6 0z",
    "m-2-2h4v4h-4z",
    "m0-2.9l2.9 2.9-2.9 2.9-2.9-2.9z",
    "m0-2.8l2.7 4.7h-5.4z",
    "m0 2.8l2.7-4.7h-5.4z",
)
_CROWDED = 150  # points, from which symbols shrink to dots
_LINE_HEIGHT, _LETTER_WIDTH = 10.0, 4.2
_BLOCK = "M0 0h16v8H0z"


@dataclass(frozen=True)
class Pin:
    """A mark in the plot's own units: a line, with `until` a span, with `y` a point."""

    label: str
    x: float
    y: float | None = None
    until: float | None = None
    y_error: float = 0.0


@dataclass(frozen=True)
class _Frame:
    across: Axis
    up: Axis

    def x(self, values: Floats | float) -> Floats:
        return self.across.place(values)

    def y(self, values: Floats | float) -> Floats:
        return self.up.length - self.up.place(values)


def draw(
    plot: Plot, height: float = 190, pins: Sequence[Pin] = (), x_range: tuple[float, float] | None = None
) -> Figure:
    frame = _frame(plot, height - _TOP - _BOTTOM, pins, x_range)
    shades, shade_keys = _spans(frame, pins)
    points_last = sorted(enumerate(plot.curves), key=lambda pair: pair[1].style == "points")
    inside = [
        *shades,
        *(_curve(frame, curve, place) for place, curve in points_last),
        *_pins(frame, [pin for pin in pins if pin.until is None]),
    ]
    size = f'width="{frame.across.length:g}" height="{frame.up.length:g}"'
    svg = _svg(
        WIDTH,
        height,
        f'<g transform="translate({_LEFT} {_TOP})" font-size="8" fill="{_INK}" '
        'font-family="Arial, Liberation Sans, Libertinus Serif, sans-serif">'
        f"{''.join(_grid(frame, _is_counted(plot)))}<svg {size}>{''.join(inside)}</svg>"
        f'<rect {size} fill="none" stroke="{_FRAME}" stroke-width=".6"/></g>',
    )
    keys = [Key(_swatch(curve, place), curve.label) for place, curve in enumerate(plot.curves) if curve.label]
    return Figure(plot.title, unit_text(plot.x_label), unit_text(plot.y_label), svg, (*keys, *shade_keys))


def _svg(width: float, height: float, content: str) -> str:
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:g} {height:g}">{content}</svg>'


def _frame(plot: Plot, height: float, pins: Sequence[Pin], x_range: tuple[float, float] | None) -> _Frame:
    width = WIDTH - _LEFT - _RIGHT
    xs = np.concatenate([[], *(curve.x for curve in plot.curves)])
    bars = max((len(curve.x) for curve in plot.curves if curve.style == "bars"), default=0)
    margin = 0 if x_range else 0.04 + (0.4 / max(bars - 1, 1) if bars else 0)
    across = axis_over(x_range or xs, width, plot.log_x, margin)
    ys = [np.array([pin.y - pin.y_error, pin.y + pin.y_error]) for pin in pins if pin.y is not None]
    for curve in plot.curves:
        seen = np.abs(across.place(curve.x) - width / 2) <= width / 2 + 1
        ys.append(curve.y[seen])
        if curve.y_error is not None:
            ys += [(curve.y - curve.y_error)[seen], (curve.y + curve.y_error)[seen]]
    return _Frame(
        across, axis_over(np.concatenate([[], *ys, [0.0] if bars else []]), height, plot.log_y, 0.08)
    )


def _is_counted(plot: Plot) -> bool:
    """There is no shot 1.5."""
    return "[" not in plot.x_label and all(np.all(curve.x == np.round(curve.x)) for curve in plot.curves)


def _grid(frame: _Frame, counted: bool) -> list[str]:
    width, height = frame.across.length, frame.up.length
    lines, labels = [], []
    for value, text in frame.across.ticks(9):
        if not counted or value == round(value):
            lines.append(f"M{frame.x(value):.1f} 0v{height:g}")
            labels.append(_text(frame.x(value), height + 11, f"{value:.0f}" if counted else text, "middle"))
    for value, text in frame.up.ticks(max(int(height / 22), 4)):
        lines.append(f"M0 {frame.y(value):.1f}h{width:g}")
        labels.append(_text(-4, frame.y(value) + 2.8, text, "end"))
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
    bottom = np.where(np.isnan(bottom) & ~np.isnan(top), frame.up.length, bottom)  # below a log axis
    if curve.style in ("line", "dashed"):
        band = _line(np.r_[x, x[::-1]], np.r_[top, bottom[::-1]], joined=True) if error.any() else ""
        width = 0.6 if len(x) > 500 and not place else 1.0
        return _fill(band, colour, 0.18) + _stroke(_line(x, y), colour, width, curve.style == "dashed")
    known = ~np.isnan(x + y)
    x, y, top, bottom = x[known], y[known], top[known], bottom[known]
    if curve.style == "bars":
        return _fill(_bars(frame, x, y), colour, 0.7) + _stroke(_whiskers(x, top, bottom), _INK, 0.6)
    if len(x) > _CROWDED:
        return _fill(_symbols(x, y, "m-.8-.8h1.6v1.6h-1.6z"), colour)
    symbols = _symbols(x, y, _SYMBOLS[place % len(_SYMBOLS)])
    return _stroke(_whiskers(x, top, bottom), colour, 0.7) + _fill(symbols, colour)


def _line(x: Floats, y: Floats, joined: bool = False) -> str:
    """It breaks where a value is missing, unless `joined`."""
    known = ~np.isnan(x + y)
    pieces = [np.flatnonzero(known)]
    if not joined:
        pieces = np.split(pieces[0], np.flatnonzero(np.diff(pieces[0]) > 1) + 1)
    kept = [piece[_visible(x[piece], y[piece])] for piece in pieces if piece.size]
    return "".join("M" + " ".join(f"{x[i]:.1f} {y[i]:.1f}" for i in piece) for piece in kept)


def _visible(x: Floats, y: Floats) -> list[int]:
    """Of the points in each half point across, the lowest and the highest."""
    starts = np.flatnonzero(np.diff(np.floor(2 * x), prepend=np.inf))
    stops = [*starts[1:], len(x)]
    extremes = (
        (first + int(y[first:stop].argmin()), first + int(y[first:stop].argmax()))
        for first, stop in zip(starts.tolist(), stops, strict=True)
    )
    return sorted({index for pair in extremes for index in pair})


def _symbols(x: Floats, y: Floats, symbol: str) -> str:
    return "".join(f"M{across:.1f} {down:.1f}{symbol}" for across, down in zip(x, y, strict=True))


def _whiskers(x: Floats, top: Floats, bottom: Floats) -> str:
    return "".join(
        f"M{across - 2:.1f} {high:.1f}h4m-2 0V{low:.1f}m-2 0h4"
        for across, high, low in zip(x, top, bottom, strict=True)
        if low > high
    )


def _bars(frame: _Frame, x: Floats, y: Floats) -> str:
    width = 0.75 * float(np.diff(np.unique(x)).min(initial=60))
    floor = frame.up.length if frame.up.log else frame.y(0.0)
    return "".join(
        f"M{across - width / 2:.1f} {floor:.1f}V{down:.1f}h{width:.1f}V{floor:.1f}z"
        for across, down in zip(x, y, strict=True)
    )


def _spans(frame: _Frame, pins: Sequence[Pin]) -> tuple[list[str], list[Key]]:
    shades: list[str] = []
    colours: dict[str, str] = {}
    for pin in pins:
        if pin.until is None:
            continue
        left, right = sorted(frame.x(np.array([pin.x, pin.until])))
        if right >= 0 and left <= frame.across.length:
            colour = colours.setdefault(pin.label, _SHADES[len(colours) % len(_SHADES)])
            path = f"M{left - 0.7:.1f} 0H{right + 0.7:.1f}v{frame.up.length:g}H{left - 0.7:.1f}z"
            shades.append(_fill(path, colour, 0.16))
    return shades, [Key(_svg(16, 8, _fill(_BLOCK, colour, 0.25)), label) for label, colour in colours.items()]


def _pins(frame: _Frame, pins: Sequence[Pin]) -> list[str]:
    """A label that several marks share is written once, by the last."""
    drawn: list[str] = []
    labels: dict[str, tuple[float, float]] = {}
    for pin in sorted(pins, key=lambda pin: -pin.x):
        x, length = float(frame.x(pin.x)), _LETTER_WIDTH * len(pin.label)
        if not 0 <= x <= frame.across.length or (pin.y is not None and np.isnan(frame.y(pin.y))):
            continue
        if pin.y is None:
            drawn.append(_stroke(f"M{x:.1f} 0v{frame.up.length:g}", _FRAME, 0.7, dashed=True))
            left, y = x + 3 if x + 3 + length < frame.across.length else x - 3 - length, _LINE_HEIGHT
        else:
            top, middle, bottom = frame.y(pin.y + np.array([[pin.y_error], [0.0], [-pin.y_error]]))
            circle = _symbols(np.array([x]), middle, _SYMBOLS[0])
            drawn.append(_stroke(circle + _whiskers(np.array([x]), top, bottom), _INK, 0.7))
            left, y = x - 5 - length if x - 5 - length > 0 else x + 6, max(middle[0] + 2.8, 8)
        labels.setdefault(pin.label, (left, _clear_of(labels, left, y, length)))
    return drawn + [_text(left, y, label) for label, (left, y) in labels.items()]


def _clear_of(labels: dict[str, tuple[float, float]], left: float, y: float, length: float) -> float:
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
