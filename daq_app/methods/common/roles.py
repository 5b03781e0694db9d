"""Channels and columns to which a method's settings give a role, such as `start` or `strain`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from daq_app.errors import FileError, InputError
from daq_app.methods.common.method import Series, ShotSignals
from daq_app.plan.mistakes import Mistake, unknown_name
from daq_app.plan.model import Plan
from daq_app.plan.scaling import gain_and_unit
from daq_app.plan.values import output_kind
from daq_app.uncertainty.measurement import Measurement
from daq_app.units import Quantity, convert, is_unit, same_kind, si_factor

if TYPE_CHECKING:
    from daq_app.signals import Signal


def role_mistakes(plan: Plan, roles: Sequence[tuple[str, str]]) -> list[Mistake]:
    """Mistakes for roles that name an unknown channel, or one that another role has.

    `roles` holds (key in the method's settings, channel name). A plan with no channels, as for tables,
    accepts any name.
    """
    mistakes = []
    keys_by_channel: dict[str, str] = {}
    for key, name in roles:
        if name in plan.disabled:
            message = (
                f"{name} is not enabled, or has a role or a method of its own. Remove that from the channel."
            )
            mistakes.append(Mistake(("method", key), message))
        elif plan.channels and name not in plan.channels:
            mistakes.append(Mistake(("method", key), unknown_name("channel", name, plan.channels)))
        elif name in keys_by_channel:
            message = f"'{name}' is already named under '{keys_by_channel[name]}'. Give each its own channel."
            mistakes.append(Mistake(("method", key), message))
        keys_by_channel.setdefault(name, key)
    return mistakes


def signal_named(shot: ShotSignals, name: str) -> "Signal":
    """The signal of that name, or else the only one that differs just in case. Otherwise a `FileError`.

    With no `channels` in the plan, the names are the recording's own.
    """
    alike = [signal for found, signal in shot.signals.items() if found.casefold() == name.casefold()]
    if name in shot.signals or len(alike) == 1:
        return shot.signals[name] if name in shot.signals else alike[0]
    raise FileError(
        shot.plan.source.path,
        f"method: the recording has no channel '{name}'. It has: "
        f"{', '.join(shot.signals)}. Use these names, or add 'channels' with a 'source' for each.",
    )


def without_unscaled_sensors(shot: ShotSignals) -> ShotSignals:
    """The shot without the sensors that have no sensitivity yet and read volts.

    Their range and resolution cannot be applied to volts.
    """
    signals = {
        name: replace(signal, sensor=None) if _is_unscaled(signal) else signal
        for name, signal in shot.signals.items()
    }
    return ShotSignals(shot.plan, signals)


def _is_unscaled(signal: "Signal") -> bool:
    return bool(signal.sensor and signal.sensor.sensitivity is None and same_kind(signal.unit, "V"))


def unit_of(plan: Plan, name: str) -> str:
    """The unit of the channel's results when a device records it."""
    return gain_and_unit(plan.channels[name], plan.sensor_of(name))[1]


def _first_volts_gain(plan: Plan, name: str) -> float:
    """A charge or a bridge gives no volts of its own, so its volts are those after its conditioners."""
    sensor = plan.sensor_of(name)
    gives_volts = not (sensor and sensor.sensitivity) or output_kind(sensor.sensitivity.unit) == "V"
    return 1.0 if gives_volts else plan.conditioning_of(name).gain


def si_per_volt(plan: Plan, name: str) -> float:
    """The measured quantity per volt of the sensor's output, in SI units, as a scene needs it."""
    gain, unit = gain_and_unit(plan.channels[name], plan.sensor_of(name))
    return gain * si_factor(unit) / _first_volts_gain(plan, name)


def volts_per_unit(plan: Plan, name: str, unit: str) -> float | None:
    """The factor from a reading in `unit` to the sensor's output in volts; None if it is not known."""
    if same_kind(unit, "V"):
        return convert(1.0, unit, "V")
    sensitivity = sensor.sensitivity if (sensor := plan.sensor_of(name)) else None
    if (
        sensitivity
        and unit
        and same_kind(sensitivity.unit, per := f"{output_kind(sensitivity.unit)}/({unit})")
    ):
        return sensitivity.to(per) * _first_volts_gain(plan, name)
    return None


def own_sensitivity(plan: Plan, name: str, in_volts: Quantity) -> Quantity:
    """A sensitivity in volts, as the sensor's entry states it: for a charge or a bridge, without its gain."""
    sensor, measured = plan.sensor_of(name), in_volts.unit.partition("/")[2]
    kind = (sensor and sensor.sensitivity and output_kind(sensor.sensitivity.unit)) or "V"
    output, factor = {"V": ("mV", 1e3), "C": ("pC", 1e12), "V/V": ("mV/V", 1e3)}[kind]
    return Quantity(factor * in_volts.value / _first_volts_gain(plan, name), f"{output}/{measured}")


def typed_in(reading: Measurement, column: str, unit: str) -> float:
    """The value of a table's reading in `unit`. Raises `InputError` if its unit is of another kind."""
    if not same_kind(reading.unit, unit):
        raise InputError(
            f"The table's column '{column}' needs a unit like {unit}, and has {reading.unit or 'none'}. "
            f"Head it like '{column} [{unit}]'."
        )
    return convert(reading.value, reading.unit, unit)


def series_places(series: Series) -> dict[str, float]:
    """Each shot's position on a plot's axis: its number, or 1, 2, 3, … if any name is not a number."""
    names = [reading.name for reading in series.readings]
    numbered = all(name.isdecimal() for name in names)
    return {name: float(name if numbered else place) for place, name in enumerate(names, 1)}


def reads_pressure(unit: str) -> bool:
    """Whether a channel in this unit may be a pressure gauge.

    Volts, bare numbers and unknown units count: a gauge with no sensitivity in the plan still shows a front.
    """
    return not unit or not is_unit(unit) or same_kind(unit, "Pa") or same_kind(unit, "V")
