"""Converts results and signals to the operator's chosen units, for display only. Stored data is unchanged."""

import re
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeVar

from daq_app.results import ChannelResults, Curve, Findings, Plot, Results, Table
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement
from daq_app.units import convert, same_kind

F = TypeVar("F", bound=Findings)

FAMILIES = {
    "Pressure": ("MPa", "bar", "psi", "kPa", "Pa"),
    "Acceleration": ("m/s²", "g"),
    "Velocity": ("m/s", "ft/s"),
    "Force": ("N", "kN", "lbf"),
    "Voltage": ("V", "mV"),
}


@cache
def family_of(unit: str) -> str | None:
    """The key in `FAMILIES` for this unit, such as "Pressure", or None if it is in no family."""
    return next((name for name, units in FAMILIES.items() if unit and same_kind(unit, units[0])), None)


@cache
def _factor(unit: str, to: str) -> float:
    return convert(1.0, unit, to)


@dataclass(frozen=True)
class DisplayUnits:
    chosen: tuple[str, ...] = ()  # at most one per family; other families keep the plan's units

    def with_choice(self, family: str, unit: str | None) -> "DisplayUnits":
        """A copy with `unit` chosen for `family`. None goes back to the plan's unit."""
        others = tuple(other for other in self.chosen if other not in FAMILIES[family])
        return DisplayUnits((*others, unit) if unit else others)

    def conversion(self, unit: str) -> tuple[float, str]:
        """The conversion factor from `unit` to its display unit, and the display unit."""
        if not self.chosen:
            return 1.0, unit
        if unit.endswith(("·s", "/s")) and family_of(unit[:-2]):  # an impulse or a slope
            factor, shown_head = self.conversion(unit[:-2])
            return factor, shown_head + unit[-2:]
        family = FAMILIES.get(family_of(unit) or "", ())
        shown = next((choice for choice in self.chosen if choice in family), None)
        return (_factor(unit, shown), shown) if shown else (1.0, unit)

    def convert_signal(self, signal: Signal) -> Signal:
        factor, unit = self.conversion(signal.unit)
        return replace(signal, unit=unit, gain=signal.gain * factor)

    def convert_results(self, results: Results) -> Results:
        if not self.chosen:
            return results
        channels = {name: self.convert_channel(channel) for name, channel in results.channels.items()}
        return replace(self._findings(results), channels=channels)

    def convert_channel(self, channel: ChannelResults) -> ChannelResults:
        factor, unit = self.conversion(channel.unit)

        def shown(value: float | None) -> float | None:
            return None if value is None else value * factor

        return replace(
            self._findings(channel),
            unit=unit,
            max=shown(channel.max),
            min=shown(channel.min),
            baseline=shown(channel.baseline),
            marks=[replace(mark, value=shown(mark.value)) for mark in channel.marks],
            expected=channel.expected and _scaled_curve(channel.expected, 1.0, factor),
            overlays=[_scaled_curve(curve, 1.0, factor) for curve in channel.overlays],
        )

    def _findings(self, findings: F) -> F:
        return replace(
            findings,
            results={name: self._measurement(value) for name, value in findings.results.items()},
            plots=[self._plot(plot) for plot in findings.plots],
            tables=[self._table(table) for table in findings.tables],
        )

    def _measurement(self, measurement: Measurement) -> Measurement:
        return measurement.times(*self.conversion(measurement.unit))

    def _table(self, table: Table) -> Table:
        rows = (tuple(c if isinstance(c, str) else self._measurement(c) for c in row) for row in table.rows)
        return replace(table, rows=tuple(rows))

    def _plot(self, plot: Plot) -> Plot:
        (x_factor, x_label), (y_factor, y_label) = self._axis(plot.x_label), self._axis(plot.y_label)
        curves = tuple(_scaled_curve(curve, x_factor, y_factor) for curve in plot.curves)
        return replace(plot, x_label=x_label, y_label=y_label, curves=curves)

    def _axis(self, label: str) -> tuple[float, str]:
        """The conversion factor and the new label for an axis label that ends in "[unit]"."""
        match = re.fullmatch(r"(.*)\[([^\[\]]+)\]", label)
        if match is None:
            return 1.0, label
        factor, unit = self.conversion(match[2])
        return factor, f"{match[1]}[{unit}]"


def _scaled_curve(curve: Curve, x_factor: float, y_factor: float) -> Curve:
    error = None if curve.y_error is None else curve.y_error * y_factor
    return replace(curve, x=curve.x * x_factor, y=curve.y * y_factor, y_error=error)
