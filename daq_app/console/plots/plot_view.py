"""Shows `Plot` objects from the results in a grid."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QPen

from daq_app.aliases import Floats
from daq_app.console.widgets import theme
from daq_app.console.widgets.labels import as_html
from daq_app.results import Curve, Plot
from daq_app.units import format_si

_SYMBOLS = ("o", "s", "t1", "d", "t", "star")
_LEGEND_ROWS = 9
_FEW_POINTS = 250  # beyond this, wide and smooth lines are slow


class _Axis(pg.AxisItem):  # type: ignore[misc]
    integers_only = False  # for counts, such as shot numbers

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        levels: list[tuple[float, float]] = super().tickSpacing(low, high, size)
        return (
            ([level for level in levels if level[0] % 1 == 0] or [(1, 0)]) if self.integers_only else levels
        )

    def logTickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        """Label ticks with plain numbers. Ticks between decades get a label only if there is room."""
        decades = abs(self.range[1] - self.range[0])
        named = "1" if decades > 3 else "125" if decades > 1 else "123456789"
        numbers = [10.0**value for value in values]
        return [_short_number(number) if f"{number:e}"[0] in named else "" for number in numbers]


def _short_number(number: float) -> str:
    return format_si(number, "").replace(" ", "") if 1e4 <= number < 1e12 else f"{number:.4g}"


class PlotView(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.plots: Sequence[Plot] = ()

    def show_plots(self, plots: Sequence[Plot], colours: Sequence[Sequence[int]] | None = None) -> None:
        """Replace the plots. `colours` has a theme colour index per curve of each plot; default 0, 1, 2, …"""
        self.plots = plots
        self.setBackground(theme.current().panel)
        self.ci.clear()
        columns = math.ceil(math.sqrt(len(plots))) if len(plots) > 2 else 1
        for index, plot in enumerate(plots):
            item = _empty_plot(plot)
            self.ci.addItem(item, *divmod(index, columns))
            places = colours[index] if colours else range(len(plot.curves))
            drawn = [
                (_add_curve(item, plot, c, place), c.label)
                for c, place in zip(plot.curves, places, strict=True)
            ]
            if entries := [(curve, label) for curve, label in drawn if label and curve is not None]:
                _add_legend(item, entries)

    def show_live_plot(self, plot: Plot, colour: int) -> None:
        """Show or update a log-log plot of one curve. Fast enough to call several times a second."""
        same = [replace(shown, curves=()) for shown in self.plots] == [replace(plot, curves=())]
        if not same:
            self.show_plots([plot], [[colour]])
        (item,), (curve,) = self.ci.items, plot.curves
        y = _axis_coordinates(curve.y, log=True)
        item.getAxis("left").setWidth(theme.em(4.2))
        item.items[0].setData(_axis_coordinates(curve.x, log=True), y, connect="finite")
        top, high = float(np.nanmax(y)), item.viewRange()[1][1]
        if not same or not high - 2 < top <= high:
            item.setYRange(math.floor(np.nanpercentile(y, 2) - 0.5), math.ceil(top + 0.3), padding=0)

    def zoom(self, factor: float) -> None:
        for item in self.ci.items:
            item.getViewBox().scaleBy(x=1 / factor)

    def show_all(self) -> None:
        for item in self.ci.items:
            item.enableAutoRange()


def _empty_plot(plot: Plot) -> pg.PlotItem:
    colours = theme.current()
    item = pg.PlotItem(axisItems={side: _Axis(side) for side in ("left", "bottom")}, enableMenu=False)
    item.hideButtons()
    item.setTitle(as_html(plot.title), color=colours.text, size=f"{theme.font().pointSizeF()}pt")
    item.titleLabel.setMinimumWidth(0)
    for side, label, log in (("bottom", plot.x_label, plot.log_x), ("left", plot.y_label, plot.log_y)):
        axis = item.getAxis(side)
        axis.enableAutoSIPrefix(False)
        axis.setLabel(as_html(label))
        axis.setPen(colours.line)
        axis.setTextPen(colours.faint)
        axis.setTickFont(theme.font(0.9))
        axis.setStyle(maxTickLevel=1)
        axis.setGrid(110)
        axis.setZValue(-1000)
        axis.logMode = log
    item.getAxis("bottom").integers_only = _x_is_count(plot)
    return item


def _x_is_count(plot: Plot) -> bool:
    """Whether x is whole numbers with no unit."""
    return not plot.log_x and "[" not in plot.x_label and not any(np.any(c.x % 1) for c in plot.curves)


def _add_legend(item: pg.PlotItem, entries: list[tuple[pg.GraphicsObject, str]]) -> None:
    """Put the legend beside the plot, so that it hides no data."""
    legend = pg.LegendItem(
        labelTextColor=theme.current().text,
        labelTextSize=f"{theme.font(0.9).pointSizeF()}pt",
        colCount=math.ceil(len(entries) / _LEGEND_ROWS),
        verticalSpacing=-4,
        frame=False,
    )
    for drawn, label in entries:
        legend.addItem(drawn, as_html(label))
    legend.setMaximumSize(legend.effectiveSizeHint(Qt.SizeHint.MinimumSize))
    item.layout.addItem(legend, 2, 3, Qt.AlignmentFlag.AlignTop)
    item.legend = legend


def _axis_coordinates(values: Floats, log: bool) -> Floats:
    """The values as axis coordinates: on a log axis their log10, or NaN where they are not positive."""
    return np.log10(np.where(values > 0, values, np.nan)) if log else values


def _add_curve(item: pg.PlotItem, plot: Plot, curve: Curve, place: int) -> pg.GraphicsObject | None:
    colour = theme.current().trace(place)
    x, y = _axis_coordinates(curve.x, plot.log_x), _axis_coordinates(curve.y, plot.log_y)
    known = np.isfinite(x) & np.isfinite(y)
    if not known.any():
        return None
    few = len(x) <= _FEW_POINTS
    style = Qt.PenStyle.DashLine if curve.style == "dashed" else Qt.PenStyle.SolidLine
    pen = pg.mkPen(colour, width=max(theme.em(0.12), 2) if few else 1, style=style)
    if curve.style == "points":
        symbol = _SYMBOLS[place % len(_SYMBOLS)]
        drawn = pg.ScatterPlotItem(
            x[known], y[known], symbol=symbol, size=theme.em(0.5), brush=colour, pen=None
        )
    elif curve.style == "bars":
        drawn = _bars(x[known], y[known], colour)
    else:
        drawn = pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=few)
    if curve.y_error is not None:
        low, high = (_axis_coordinates(curve.y + sign * curve.y_error, plot.log_y) for sign in (-1, 1))
        known &= np.isfinite(high)
        if known.any():
            low = np.where(np.isfinite(low), low, y - 3)  # an interval that reaches zero, on a log axis
            item.addItem(_error_item(curve, x[known], low[known], high[known], pen))
    item.addItem(drawn)
    return drawn


def _bars(x: Floats, y: Floats, colour: str) -> pg.BarGraphItem:
    steps = np.diff(np.unique(x))
    width = 0.8 * (steps.min() if len(steps) else 1.0)
    return pg.BarGraphItem(
        x=x,
        y0=min(0.0, y.min()) if y.max() < 0 else 0.0,
        y1=y,
        width=width,
        brush=theme.tint(colour, 170),
        pen=colour,
    )


def _error_item(curve: Curve, x: Floats, low: Floats, high: Floats, pen: QPen) -> pg.GraphicsObject:
    """Error bars for points and bars, or a shaded band for a line."""
    if curve.style in ("points", "bars"):
        beam = 0.012 * float(np.ptp(x))
        return pg.ErrorBarItem(x=x, y=(low + high) / 2, height=high - low, beam=beam, pen=pen)
    return pg.PlotCurveItem(
        np.append(x, x[::-1]),
        np.append(low, high[::-1]),
        pen=None,
        fillLevel="enclosed",
        brush=theme.tint(pen.color().name(), 60),
    )
