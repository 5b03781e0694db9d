"""The mistakes in a plan for sound, and its go/no-go checks."""

import math
from collections.abc import Iterator

from daq_app.aliases import TimeRange
from daq_app.analysis.sound.bands import band_at, resolved_bands
from daq_app.analysis.sound.decibels import pressure_level, spreading_db
from daq_app.analysis.sound.intensity import SOUND_SPEED_M_S, highest_hz
from daq_app.analysis.sound.tone import LEAST_CYCLES
from daq_app.check import Check
from daq_app.methods.common.chain import planned_chain
from daq_app.methods.common.roles import role_mistakes, unit_of
from daq_app.methods.sound.corrections import LEAST_MARGIN_DB, SPECTRUM_MARGIN_DB
from daq_app.methods.sound.levels import AUDIBLE_TOP_HZ
from daq_app.methods.sound.microphone import noise_floor, passband_hz
from daq_app.methods.sound.settings import Probe, SoundSettings
from daq_app.plan import wiring
from daq_app.plan.model import Mistake, Plan
from daq_app.units import format_si, same_kind

NOISE_MARGIN_DB = 10.0
_PHASE_SHARE = 0.2  # a mismatch of this fraction of the phase across the spacer gives an error of 1 dB


def sound_mistakes(plan: Plan, settings: SoundSettings) -> Iterator[Mistake]:
    if probe := settings.intensity:
        keys = ("method", "intensity", "pair")
        if probe.pair[0] == probe.pair[1]:
            yield Mistake(keys, f"'{probe.pair[0]}' is named twice. Name the two microphones' channels.")
        elif unknown := role_mistakes(plan, [("pair", name) for name in probe.pair]):
            yield from (Mistake(keys, mistake.message) for mistake in unknown)
        elif plan.channels and len({plan.channels[name].device for name in probe.pair}) > 1:
            yield Mistake(keys, "the two are on different devices, whose phases differ. Put both on one.")
    for key, window_s in settings.reserved_windows_s.items():
        for name, channel in plan.channels.items():
            if channel.window_s and _overlap_s(window_s, channel.window_s) > 0:
                message = f"this overlaps the window of channel {name}. Keep the two apart."
                yield Mistake(("method", key, "window"), message)
                break


def expected_level_db(plan: Plan, settings: SoundSettings, name: str) -> float | None:
    if settings.calibrator and settings.only_calibrates:
        return settings.calibrator.level.value.to("dB")
    if settings.expected_level_db is None:
        return None
    return settings.expected_level_db + distance_gain_db(plan, name)


def distance_gain_db(plan: Plan, name: str) -> float:
    """The level at this microphone relative to the nearest one, in dB; 0 if it has no distance."""
    distances_m = [channel.distance_m for channel in plan.channels.values() if channel.distance_m]
    own_m = plan.channels[name].distance_m
    return spreading_db(min(distances_m), own_m) if own_m else 0.0


def sound_checks(plan: Plan, settings: SoundSettings) -> Iterator[Check]:
    for name in plan.channels:
        yield from _microphone_checks(plan, settings, name)
    for name, device in plan.devices.items():
        if plan.channels_on(name):
            yield _rate_check(name, passband_hz(device, wiring.rate_hz(device)), settings)
    if plan.trigger:
        yield from _length_checks(plan, settings, (-plan.trigger.pre_s, plan.trigger.post_s))
    if settings.intensity:
        yield _probe_check(settings.intensity)
    ambient = settings.ambient.level if settings.ambient else None
    if ambient and settings.expected_level_db is not None:
        margin_db = settings.expected_level_db - ambient.value.to("dB")
        message = (
            f"The expected level is {margin_db:+.0f} dB against the ambient. A correction needs "
            f"+{LEAST_MARGIN_DB:g} dB, and a spectrum +{SPECTRUM_MARGIN_DB:g} dB."
        )
        yield Check("go" if margin_db >= SPECTRUM_MARGIN_DB else "warning", "sound", "ambient", message)


def _overlap_s(one: TimeRange, other: TimeRange) -> float:
    return min(one[1], other[1]) - max(one[0], other[0])


def _microphone_checks(plan: Plan, settings: SoundSettings, name: str) -> Iterator[Check]:
    unit = unit_of(plan, name)
    if not same_kind(unit, "Pa"):
        if not settings.calibrator:
            message = (
                f"It reads {unit}, so it will give no level. Give it a sensor with a sensitivity in mV/Pa."
            )
            yield Check("warning", name, "microphone", message)
        return
    chain = planned_chain(plan, name, "Pa")
    if not chain.limit:
        return
    floor_db, limit_db = pressure_level(noise_floor(chain) ** 2), pressure_level(chain.limit**2)
    message = f"The recorder spans from its noise at {floor_db:.0f} dB to a peak of {limit_db:.0f} dB."
    expected_db = expected_level_db(plan, settings, name)
    if expected_db is not None and expected_db < floor_db + NOISE_MARGIN_DB:
        advice = f"The expected {expected_db:.0f} dB is too near that noise. Use a more sensitive microphone."
        yield Check("warning", name, "level-range", f"{message} {advice}")
    else:
        yield Check("go", name, "level-range", message)


def _rate_check(device: str, passed_hz: float, settings: SoundSettings) -> Check:
    needed_hz = max(AUDIBLE_TOP_HZ, band_at(settings.bands_hz[1]).edges_hz[1] if settings.bands_hz else 0.0)
    message = f"It passes sound up to {format_si(passed_hz, 'Hz', 3)}"
    if passed_hz >= needed_hz:
        return Check("go", device, "sound-band", f"{message}.")
    advice = f"the weightings and the bands need {format_si(needed_hz, 'Hz', 3)}. Raise the rate."
    return Check("warning", device, "sound-band", f"{message}, but {advice}")


def _length_checks(plan: Plan, settings: SoundSettings, record_s: TimeRange) -> Iterator[Check]:
    own = {name: channel.window_s for name, channel in plan.channels.items() if channel.window_s}
    for name, window_s in [*own.items(), *settings.reserved_windows_s.items()]:
        if _overlap_s(window_s, record_s) < 0.99 * (window_s[1] - window_s[0]):
            message = "Its window reaches beyond the record. Lengthen trigger.pre or trigger.post."
            yield Check("warning", name, "record-length", message)
    measured_s = min(_overlap_s(window_s, record_s) for window_s in [record_s, *own.values()])
    if measured_s <= 0:
        return
    length, (lowest_hz, _) = format_si(measured_s, "s", 3), settings.band_range_hz
    if resolved := resolved_bands(lowest_hz, 1e7, measured_s, math.inf):
        message = (
            f"{length} of sound resolves the third octaves from {format_si(resolved[0].nominal_hz, 'Hz')}."
        )
        short = settings.bands_hz is not None and resolved[0] != band_at(lowest_hz)
        advice = " Record for longer to get the lower ones." if short else ""
        yield Check("warning" if short else "go", "sound", "bands", message + advice)
    if settings.calibrator and measured_s < (needed_s := LEAST_CYCLES / settings.calibrator.frequency_hz):
        message = f"A calibration needs {format_si(needed_s, 's', 2)} of the tone. Lengthen trigger.post."
        yield Check("warning", "calibrator", "record-length", message)


def _probe_check(probe: Probe) -> Check:
    spacer, highest = format_si(probe.spacing_m, "m"), format_si(highest_hz(probe.spacing_m), "Hz", 2)
    if probe.phase_mismatch is None:
        message = (
            f"A spacing of {spacer} holds up to {highest}. State the phase_mismatch: it sets the low end."
        )
        return Check("warning", "intensity", "spacing", message)
    mismatch = math.hypot(*(size.to("rad") for size in probe.phase_mismatch.sizes.values()))
    lowest_hz = max(
        mismatch / _PHASE_SHARE * SOUND_SPEED_M_S / (2 * math.pi * probe.spacing_m), probe.lowest_hz
    )
    lowest = format_si(lowest_hz, "Hz", 2)
    message = f"A spacing of {spacer} reads a plane wave within 1 dB from {lowest} to {highest}."
    return Check("go", "intensity", "spacing", message)
