"""Formats names, units and values for people, the same in the terminal, the console and reports."""

import re

from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.rounding import format_measurement, significant

_SYMBOLS = {"en": "En", "srs": "SRS", "hz": "Hz"}
_TITLES = {
    "sound_speed": "Sound speed (Wilson)",  # worked out from the plan, not measured
    "peak": "Recorded peak",
    "best_difference": "Off the prediction",
    "best_inside": "Best peak: inside",
    "best_overlap": "Best peak: overlap",
    "best_en": "Best peak: En",
}
_SECONDS = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9))
_POWERS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LARGEST_PLAIN = 1000


def title(name: str) -> str:
    """The display name of a result: `rise_time` gives `Rise time`. A symbol such as `LAeq` is unchanged."""
    if name in _TITLES:
        return _TITLES[name]
    words = " ".join(_SYMBOLS.get(word, word) for word in name.split("_"))
    words = re.sub(r" (?=[\d.]+ Hz$)", " at ", words)
    return words[:1].upper() + words[1:]


def unit_text(unit: str) -> str:
    """The unit for display: `m/s^2` gives `m/s²`, and `degC` gives `°C`."""
    text = re.sub(r"(?:\^|\*\*)(-?\d+)(?![.\d])", lambda power: power[1].translate(_POWERS), unit)
    return text.replace("degC", "°C").replace("degF", "°F").replace("*", "·")


def with_best_prefix(measurement: Measurement) -> Measurement:
    """The measurement with the unit prefix that is easiest to read: `31 µs`, `2.4 MPa·ms`, `16 MPa/µs`."""
    unit, size = measurement.unit, max(abs(measurement.value), measurement.U or 0.0)
    if size and (unit == "s" or unit.endswith("·s")):
        name, seconds = next((pair for pair in _SECONDS if size >= pair[1]), _SECONDS[-1])
        return measurement.times(1 / seconds, unit[:-1] + name)
    if unit.startswith("V/") and 0 < size < 0.1:
        return measurement.times(1e3, f"m{unit}")
    if unit.startswith("J/") and size >= 10 * _LARGEST_PLAIN:
        return measurement.times(1e-3, f"k{unit}")
    if unit.endswith("/s") and not re.fullmatch(r"[kcm]?m/s|ft/s|\w*S/s", unit):
        name, seconds = next((pair for pair in _SECONDS if size * pair[1] < _LARGEST_PLAIN), _SECONDS[-1])
        return measurement.times(seconds, unit[:-1] + name)
    return measurement


def measurement_text(measurement: Measurement, show_k: bool = True) -> str:
    shown = with_best_prefix(measurement)
    return format_measurement(shown.times(1.0, unit_text(shown.unit)), show_k)


def field_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return significant(value, 3)
    if isinstance(value, Measurement):
        return measurement_text(value, show_k=False)
    if isinstance(value, dict):
        return ", ".join(f"{key} {field_text(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(field_text, value))
    return "" if value is None else str(value)
