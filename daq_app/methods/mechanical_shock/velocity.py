"""The velocity from an acceleration record, and two signs of a bad record: zero shift and velocity drift."""

import math

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.pulse import Pulse
from daq_app.analysis.pyramid import envelope
from daq_app.analysis.settling import return_to_rest, whole_shock
from daq_app.methods.common.chain import gain_terms
from daq_app.methods.common.front_results import amplitude
from daq_app.methods.common.restored import area_terms, droop_terms
from daq_app.methods.common.terms import coverage_of
from daq_app.methods.mechanical_shock.settings import MechanicalShockSettings
from daq_app.plan.model import Plan
from daq_app.results import ChannelResults, Curve, Flag, Mark, Plot
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import rectangular
from daq_app.units import same_kind, si_factor

SIGNIFICANCE_FACTOR = 4  # standard uncertainties
MOST_WANDER = 0.2  # of the velocity change
# Of the peak. A drop table's own motion after the shock, a g or two, is less and is no fault of the gauge.
LEAST_RAMP_SHIFT = 5e-4
_PLOT_POINTS = 500


class Motion:
    """One channel's velocity. `values` are its acceleration above the baseline, from sample `first` on."""

    def __init__(self, signal: Signal, pulse: Pulse, values: Floats, first: int, plan: Plan) -> None:
        self._signal, self._pulse, self._values, self._first, self._plan = signal, pulse, values, first, plan
        is_acceleration = same_kind(signal.unit, "m/s^2")
        self._unit = "m/s" if is_acceleration else f"{signal.unit}·s".removeprefix("·")
        self._factor = si_factor(signal.unit) if is_acceleration else 1.0
        self._velocity = np.cumsum(values) * (self._factor / signal.rate_hz)
        self._shock = None
        if pulse.front50 is not None and pulse.width_samples:
            start, top = max(int(pulse.start or pulse.front50) - first, 0), pulse.peak_index - first
            self._shock = whole_shock(values, start, top, pulse.width_samples, pulse.noise)

    def add_velocity_change(self, channel: ChannelResults) -> None:
        """Adds the velocity change of the whole shock that holds the peak, with its ringing."""
        signal, pulse, shock = self._signal, self._pulse, self._shock
        if shock is None or not shock.is_over or "first_arrival" not in channel.results:
            channel.absent["velocity_change"] = "The record does not hold the whole shock."
            return
        if shock.wander > MOST_WANDER * max(
            abs(shock.area), (pulse.width_samples or 0) * abs(pulse.height) / 4
        ):
            wander = f"{shock.wander * self._factor / signal.rate_hz:.2g} {self._unit}"
            channel.absent["velocity_change"] = f"The velocity wanders by {wander} while the gauge rings."
            return
        during, area = self._values[shock.first : shock.stop], shock.area / signal.rate_hz
        first_s, last_s = (signal.time_s(self._first + index) for index in (shock.first, shock.stop))
        channel.marks.append(Mark("velocity change", first_s, until_s=last_s))
        if channel.results["peak"].lower_bound:
            channel.results["velocity_change"] = Measurement(
                area * self._factor, self._unit, lower_bound=True
            )
            return
        ends = (abs(during[0]) + shock.area_limit + shock.wander + 0.02 * abs(pulse.height)) / signal.rate_hz
        terms = [
            *gain_terms(signal, area, pulse.height),
            *area_terms(signal, during, pulse.noise, pulse.zero.u),
            rectangular("window", float(ends), systematic=False),
        ]
        terms = [term.times(self._factor) for term in terms]
        channel.results["velocity_change"] = amplitude(
            signal, self._plan, area * self._factor, self._unit, terms
        )

    def add_rest_checks(self, channel: ChannelResults, settings: MechanicalShockSettings) -> None:
        """Adds the zero shift, and flags a zero shift or a velocity drift beyond the settings' limits."""
        signal, pulse = self._signal, self._pulse
        over = math.ceil(pulse.end or pulse.back50 or len(signal)) - self._first
        if self._shock and self._shock.is_over:
            over = max(over, self._shock.stop)
        rest = return_to_rest(self._values[over:])
        if rest is None:
            channel.absent["zero_shift"] = "The record ends too soon after the shock."
            channel.flags.append(Flag("not-settled", "The record ends too soon to show the gauge at rest."))
            return
        terms = [Term("noise", math.hypot(rest.zero_u, pulse.zero.u), systematic=False)]
        terms += droop_terms(signal, float(self._values.sum()))
        stands_out = abs(rest.zero) > SIGNIFICANCE_FACTOR * math.hypot(*(term.u for term in terms))
        terms += gain_terms(signal, rest.zero, pulse.height)
        channel.results["zero_shift"] = measure(rest.zero, signal.unit, terms, coverage_of(self._plan))
        shift = rest.zero / abs(pulse.height)
        if stands_out and abs(shift) > settings.zero_shift_limit:
            reason = (
                f"The zero after the shock differs from that before it by {100 * shift:+.2g} % of the peak."
            )
            channel.flags.append(Flag("zero-shift", reason))
        ramp = rest.ramp * self._factor / signal.rate_hz
        change = float(np.ptp(self._velocity[: over + 1]))
        if stands_out and abs(shift) > LEAST_RAMP_SHIFT and abs(ramp) > settings.velocity_ramp_limit * change:
            reason = (
                f"The velocity does not settle: it drifts by {ramp:+.3g} {self._unit} late in the record, "
                f"against {change:.3g} {self._unit} in the shock. Distrust the spectrum's low end."
            )
            channel.flags.append(Flag("velocity-ramp", reason))

    def plot(self) -> Plot:
        indices, velocity = envelope(self._velocity, 0, len(self._velocity), _PLOT_POINTS).outline()
        time_s = self._signal.time_s(self._first) + indices / self._signal.rate_hz
        curve = Curve(self._signal.name, time_s, velocity)
        return Plot(f"Velocity of {self._signal.name}", "Time [s]", f"Velocity [{self._unit}]", (curve,))
