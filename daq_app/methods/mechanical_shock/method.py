"""The `mechanical-shock` kind of test."""

from typing import TYPE_CHECKING, cast

import numpy as np

from daq_app.analysis.expected_pulse import ExpectedPulse
from daq_app.analysis.pulse import NoPulse, Pulse
from daq_app.check import Check
from daq_app.methods.common.averaging import average_series
from daq_app.methods.common.channel import locate_pulse, measure_channel
from daq_app.methods.common.method import Method, Series, ShotSignals
from daq_app.methods.common.restored import restored
from daq_app.methods.common.simulated_height import simulated_height_si
from daq_app.methods.mechanical_shock.checks import shock_checks
from daq_app.methods.mechanical_shock.settings import MechanicalShockSettings, MechanicalShockSimulation
from daq_app.methods.mechanical_shock.spectrum import add_spectrum, mean_spectrum_plots
from daq_app.methods.mechanical_shock.velocity import Motion
from daq_app.plan.model import Plan
from daq_app.results import ChannelResults, Flag, Results
from daq_app.signals import Signal
from daq_app.units import format_si

if TYPE_CHECKING:
    from simulators.scene import Scene

HEADLINE = ("best_peak", "width", "velocity_change", "srs_peak", "srs_peak_frequency", "zero_shift")
MAX_SAMPLES = 1 << 21  # each oscillator runs through all of them
SIMULATED_DURATION_S = 2e-3
_SHOCK_RESULTS = ("velocity_change", "zero_shift", "srs_peak")


class MechanicalShock(Method[MechanicalShockSettings]):
    title = "Mechanical shock"
    settings_type = MechanicalShockSettings
    simulation_type = MechanicalShockSimulation
    heavy_imports = ("scipy.signal",)

    def checks(self, plan: Plan) -> list[Check]:
        return shock_checks(plan, self.settings(plan))

    def expected_pulse(self, plan: Plan, channel: str) -> ExpectedPulse | None:
        duration_s = self.settings(plan).expected_duration_s
        return ExpectedPulse("half-sine", duration_s) if duration_s else None

    def scene(self, plan: Plan) -> "Scene":
        from simulators.scenes.drop import DropScene
        from simulators.scenes.pulse import HalfSine

        simulation = cast("MechanicalShockSimulation", plan.simulation)
        duration_s = self.settings(plan).expected_duration_s or SIMULATED_DURATION_S
        pulses = {name: HalfSine(simulated_height_si(plan, name), duration_s) for name in plan.channels}
        lasts_s = duration_s + (plan.trigger.post_s if plan.trigger else 0.0)
        return DropScene(pulses, simulation.scatter, simulation.zero_shift, lasts_s)

    def analyze(self, shot: ShotSignals) -> Results:
        return Results(channels={name: self._measure(one, shot.plan) for name, one in shot.signals.items()})

    def combine(self, series: Series) -> Results:
        results, plots = average_series(series), []
        for name, channel in results.channels.items():
            channel.headline = [key for key in HEADLINE if key in channel.results]
            plots += mean_spectrum_plots(name, channel.results, self.settings(series.plan).q)
        results.plots[:0] = plots
        return results

    def _measure(self, signal: Signal, plan: Plan) -> ChannelResults:
        pulse, settings = locate_pulse(signal), self.settings(plan)
        channel = measure_channel(signal, plan, pulse)
        channel.headline = list(HEADLINE)
        if isinstance(pulse, NoPulse):
            channel.absent.update(dict.fromkeys(_SHOCK_RESULTS, pulse.reason))
            return channel
        first, stop = _analysed_span(signal, pulse, channel)
        values = restored(signal, pulse.baseline, first, stop)
        if pulse.zero.slope:
            values -= pulse.zero.levels(np.arange(first, stop, dtype=np.float64)) - pulse.baseline
        if not np.isfinite(values).all():
            channel.absent.update(
                dict.fromkeys(_SHOCK_RESULTS, "Samples are missing. Set a window that avoids them.")
            )
            return channel
        channel.marks = [mark for mark in channel.marks if mark.label != "impulse"]
        add_spectrum(channel, signal, pulse, values, plan, settings)
        motion = Motion(signal, pulse, values, first, plan)
        motion.add_velocity_change(channel)
        if pulse.zero.slope:
            channel.absent["zero_shift"] = "The zero was drifting before the shock."
        else:
            motion.add_rest_checks(channel, settings)
        channel.plots.append(motion.plot())
        return channel


def _analysed_span(signal: Signal, pulse: Pulse, channel: ChannelResults) -> tuple[int, int]:
    """The first and stop index to analyse: the channel's window, or else the whole record.

    If that is very long, only the part around the peak is used, and `channel` gets a flag.
    """
    first, stop = 0, len(signal)
    if window_s := signal.channel.window_s:
        first, stop = signal.index(window_s[0]), min(signal.index(window_s[1]) + 1, stop)
    if pulse.zero.slope:  # the line of a drifting zero holds only near the stretch that it was fitted to
        first, stop = max(first, pulse.quiet[0]), min(stop, 2 * pulse.peak_index - pulse.quiet[0])
    if stop - first > MAX_SAMPLES:
        first = max(first, min(pulse.peak_index - MAX_SAMPLES // 4, stop - MAX_SAMPLES))
        stop = first + MAX_SAMPLES
        kept = format_si(MAX_SAMPLES / signal.rate_hz, "s", 3)
        reason = f"The spectrum and the velocity are of the {kept} around the peak, not of the whole record."
        channel.flags.append(Flag("part-of-record", reason, "good"))
    return first, stop
