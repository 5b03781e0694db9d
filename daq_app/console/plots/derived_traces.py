"""Data derived on request from the plotted traces: spectra, integrals, filtered traces, cursor values."""

import math
from collections.abc import Callable, Sequence

from daq_app.aliases import TimeRange
from daq_app.analysis.spectrum import stretch_spectrum
from daq_app.analysis.trace_filters import low_passed, running_integral
from daq_app.console.plots.lane_labels import Line
from daq_app.console.plots.lanes import PlottedTrace
from daq_app.console.widgets.painting import time_text
from daq_app.console.widgets.result_tables import ABSENT
from daq_app.report.wording import unit_text
from daq_app.results import Curve, Plot, Table
from daq_app.uncertainty.rounding import significant
from daq_app.units import format_si

ColouredPlots = tuple[list[Plot], list[list[int]]]  # the plots, and the colour index of each curve

_BINS = 2000
_LOWEST_CUTOFF = 1e-5  # of the rate; lower, and the filter takes too long to settle


def spectra(traces: Sequence[PlottedTrace], times_s: TimeRange) -> ColouredPlots:
    def curve(trace: PlottedTrace) -> Curve:
        found = stretch_spectrum(
            trace.signal.values, *trace.sample_range(times_s), trace.signal.rate_hz
        ).thinned(_BINS)
        return Curve(trace.label, found.frequency_hz, found.amplitude)

    def plot(unit: str, curves: tuple[Curve, ...]) -> Plot:
        title = f"Spectrum {_time_range_text(times_s)}"
        return Plot(title, "Frequency [Hz]", f"Amplitude [{unit or 1}]", curves, log_x=True, log_y=True)

    return _by_unit(traces, curve, plot)


def integrals(traces: Sequence[PlottedTrace], times_s: TimeRange) -> ColouredPlots:
    def curve(trace: PlottedTrace) -> Curve:
        signal, baseline = trace.signal, trace.results.baseline if trace.results else None
        indices, values = running_integral(
            signal.values, *trace.sample_range(times_s), signal.rate_hz, baseline or 0.0, _BINS
        )
        return Curve(trace.label, trace.times_s(indices) * 1e3, values)

    def plot(unit: str, curves: tuple[Curve, ...]) -> Plot:
        title = f"Integral above the baseline {_time_range_text(times_s)}"
        return Plot(title, "Time [ms]", f"Integral [{unit}·s]" if unit else "Integral [s]", curves)

    return _by_unit(traces, curve, plot)


def filtered(
    traces: Sequence[PlottedTrace], times_s: TimeRange, cutoff_hz: float
) -> dict[PlottedTrace, Line]:
    """Each trace, low-pass filtered over `times_s`. Omits those whose rate does not suit the cut-off."""
    lines = {}
    for trace in traces:
        signal = trace.signal
        if _LOWEST_CUTOFF <= cutoff_hz / signal.rate_hz < 0.5:
            indices, values = low_passed(
                signal.values, *trace.sample_range(times_s), signal.rate_hz, cutoff_hz, _BINS
            )
            lines[trace] = trace.times_s(indices), values
    return lines


def cutoffs_hz(rates_hz: Sequence[float]) -> list[float]:
    """The display filter's cut-off frequencies for these sample rates, highest first."""
    if not rates_hz:
        return []
    top = math.floor(math.log10(max(rates_hz)))
    steps = (size * 10.0**power for power in range(top, top - 8, -1) for size in (5, 2, 1))
    return [step for step in steps if min(rates_hz) / 5000 <= step <= max(rates_hz) / 5]


def cursor_table(traces: Sequence[PlottedTrace], cursors_s: TimeRange) -> Table:
    """A table of the cursors' times, each trace's nearest stored sample, and their differences."""
    first_s, second_s = cursors_s
    step_s = 0.1 / max((trace.signal.rate_hz for trace in traces), default=1.0)
    largest_s, apart_s = max(map(abs, cursors_s)), second_s - first_s
    times = (*(time_text(t, step_s, largest_s) for t in cursors_s), time_text(apart_s, step_s, abs(apart_s)))
    rows = [("Time", *times), ("1 / Δt", "", "", format_si(1 / abs(apart_s), "Hz") if apart_s else ABSENT)]
    for trace in traces:
        first, second = (_value_at(trace, time_s) for time_s in cursors_s)
        values = (ABSENT if math.isnan(v) else significant(v) for v in (first, second, second - first))
        rows.append(
            (f"{trace.label} [{unit_text(trace.signal.unit)}]" if trace.signal.unit else trace.label, *values)
        )
    return Table("Cursors", ("", "A", "B", "B − A"), tuple(rows))


def _value_at(trace: PlottedTrace, time_s: float) -> float:
    signal = trace.signal
    index = round((time_s + trace.zero_s - signal.trace.start_s) * signal.rate_hz)
    return float(signal.values(index, index + 1)[0]) if 0 <= index < len(signal) else math.nan


def _time_range_text(times_s: TimeRange) -> str:
    return f"from {format_si(times_s[0], 's')} to {format_si(times_s[1], 's')}"


def _by_unit(
    traces: Sequence[PlottedTrace],
    curve: Callable[[PlottedTrace], Curve],
    plot: Callable[[str, tuple[Curve, ...]], Plot],
) -> ColouredPlots:
    groups: dict[str, list[PlottedTrace]] = {}
    for trace in traces:
        groups.setdefault(trace.signal.unit, []).append(trace)
    plots = [plot(unit_text(unit), tuple(map(curve, group))) for unit, group in groups.items()]
    return plots, [[trace.colour for trace in group] for group in groups.values()]
