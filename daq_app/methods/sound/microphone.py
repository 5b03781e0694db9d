"""A channel as a microphone: its scale in pascals, and the uncertainty of that scale."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from daq_app.aliases import Floats
from daq_app.analysis.sound.decibels import DB_PER_AMPLITUDE, pressure_level
from daq_app.analysis.sound.excerpt import Excerpt, excerpt_of
from daq_app.methods.common.chain import Chain
from daq_app.methods.common.terms import terms_of
from daq_app.methods.sound.settings import SoundSettings
from daq_app.plan.fields import Uncertainty
from daq_app.plan.model import DevicePlan
from daq_app.record import FULL_SCALE
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Coverage
from daq_app.units import convert, same_kind

_USABLE_SHARE = 0.45  # of the sample rate, where the recorder is not known


@dataclass(frozen=True)
class Microphone:
    signal: Signal
    pa_per_unit: float
    gain_db: tuple[Term, ...]  # the uncertainty terms of `pa_per_unit`; empty if unknown
    allowances_db: tuple[Term, ...]
    coverage: Coverage
    clipped: bool = False

    def pascals(self, first: int, stop: int) -> Floats:
        return self.signal.values(first, stop) * self.pa_per_unit

    def level(self, square: float, terms: Iterable[Term] = (), at_least: bool = False) -> Measurement:
        """The level in dB re 20 µPa of a mean square in the signal's unit. `at_least` marks a lower bound."""
        level_db = pressure_level(square * self.pa_per_unit**2)
        if self.clipped or at_least or not self.gain_db:
            return Measurement(level_db, "dB", lower_bound=self.clipped or at_least)
        return measure(level_db, "dB", [*self.gain_db, *self.allowances_db, *terms], self.coverage)


def level_terms(source: str, uncertainty: Uncertainty | None) -> list[Term]:
    """The uncertainty as terms in dB. A size given in per cent is a percentage of the pressure."""
    return terms_of(source, uncertainty, DB_PER_AMPLITUDE, "dB", shared=f"sound:{source}")


def allowance_terms(settings: SoundSettings) -> tuple[Term, ...]:
    return tuple(term for name, given in settings.allowances.items() for term in level_terms(name, given))


def gain_terms_db(chain: Chain, amplitude: float) -> tuple[Term, ...]:
    return tuple(term.times(DB_PER_AMPLITUDE / amplitude) for term in chain.gain_terms(amplitude))


def is_full_scale(signal: Signal) -> bool:
    return signal.trace.unit == FULL_SCALE


def without_false_unit(signal: Signal) -> Signal:
    """Removes the unit of a WAV signal that has no sensitivity: `unit: Pa` alone does not calibrate it."""
    if is_full_scale(signal) and not (signal.sensor and signal.sensor.sensitivity):
        return replace(signal, unit="", gain=1.0, sensor=None)
    return signal


def pa_per_unit(signal: Signal) -> float | None:
    """Pascals per unit of the signal; None if that unit is not a pressure."""
    return convert(1.0, signal.unit, "Pa") if same_kind(signal.unit, "Pa") else None


def passband_hz(device: DevicePlan | None, rate_hz: float) -> float:
    """The upper edge of the recorder's passband."""
    return rate_hz * (device.model.filter.pass_edge if device and device.model.filter else _USABLE_SHARE)


def noise_floor(chain: Chain) -> float:
    """The recorder's own noise from its data sheet, rms in the channel's unit; 0 if unknown."""
    return chain.device.model.noise * chain.limit if chain.device else 0.0


def span_of(signal: Signal, window_s: tuple[float, float]) -> tuple[int, int]:
    """The first and stop sample of a time window, limited to the record."""
    first_s, last_s = (min(max(end_s, signal.time_s(0)), signal.time_s(len(signal))) for end_s in window_s)
    return signal.index(first_s), signal.index(last_s)


def measured_span(signal: Signal, settings: SoundSettings) -> tuple[int, int]:
    """The samples to measure: the channel's window, or the longest part outside the ambient and the tone."""
    if signal.channel.window_s:
        return span_of(signal, signal.channel.window_s)
    others = settings.reserved_windows_s.values()
    edges = [0, *(end for span in sorted(span_of(signal, other) for other in others) for end in span)]
    free = zip(edges[::2], [*edges[1::2], len(signal)], strict=True)
    return max(free, key=lambda span: span[1] - span[0])


def excerpt_in(signal: Signal, span: tuple[int, int]) -> Excerpt | None:
    return excerpt_of(signal.values, *span, signal.rate_hz)
