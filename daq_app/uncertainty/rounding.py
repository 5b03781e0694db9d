"""Rounds an uncertainty to two significant digits, and its value to the same decimal place."""

import math

from daq_app.uncertainty.measurement import Measurement

_PLAIN_EXPONENTS = range(-4, 9)
_MOST_DIGITS = 15


def significant(value: float, digits: int = 4) -> str:
    """The value as text with `digits` significant digits. Below 1e9, whole digits stay: 38292 is kept."""
    if value == 0 or not math.isfinite(value):
        return f"{abs(value) if value == 0 else value:g}"
    exponent = _exponent(value, digits)
    if exponent not in _PLAIN_EXPONENTS:
        return f"{value / 10.0**exponent:.{digits - 1}f}e{exponent}"
    return f"{value:.{max(digits - 1 - exponent, 0)}f}"


def last_place(uncertainty: float) -> int:
    """The power of ten of the uncertainty's second significant digit."""
    return _exponent(uncertainty, 2) - 1


def round_pair(value: float, expanded: float) -> tuple[str, str]:
    """The texts of a value and its uncertainty, both rounded at the uncertainty's second digit."""
    if not 0 < expanded < math.inf or abs(value) > expanded * 10**_MOST_DIGITS:
        return significant(value, 6), significant(expanded, 2)
    place = last_place(expanded)
    exponent = _exponent(max(abs(value), expanded), _MOST_DIGITS)
    shift = 0 if exponent in _PLAIN_EXPONENTS else exponent
    suffix = f"e{shift}" if shift else ""

    def text(number: float) -> str:
        return f"{round(number, -place) / 10.0**shift + 0.0:.{max(shift - place, 0)}f}{suffix}"

    return text(value), text(expanded)


def format_measurement(measurement: Measurement, show_k: bool = True) -> str:
    """`24.06 ± 0.71 MPa (k = 1.96)`, or `≥ 68.49 MPa` for a bound."""
    value, unit, expanded = measurement.value, measurement.unit, measurement.U
    if measurement.lower_bound:
        return f"{'≤' if value < 0 else '≥'} {significant(value)} {unit}".rstrip()
    if expanded is None:
        return f"{significant(value)} {unit}".rstrip()
    text = f"{' ± '.join(round_pair(value, expanded))} {unit}".rstrip()
    return f"{text} (k = {measurement.k:.3g})" if show_k else text


def _exponent(value: float, digits: int) -> int:
    """The power of ten of the first digit, after rounding: 0.0996 to two digits is 0.10."""
    return int(f"{value:.{digits - 1}e}".partition("e")[2])
