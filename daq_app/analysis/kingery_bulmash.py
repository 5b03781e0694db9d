"""Kingery and Bulmash's curves for TNT on the ground, in the form of Swisdak's simplified fits (1994).

Each is exp(A + B ln Z + C ln²Z + …), where Z = R/W^⅓ is in m/kg^⅓.
"""

import math
from dataclasses import dataclass
from typing import Literal

SEA_LEVEL_PA, STANDARD_K = 101_325.0, 288.15

BlastFigure = Literal["arrival", "peak", "reflected peak", "duration", "impulse", "reflected impulse"]

# The least Z, then each piece's greatest Z and its coefficients. They give ms, kPa and kPa·ms.
_CURVES: dict[BlastFigure, tuple[float, tuple[tuple[float, tuple[float, ...]], ...]]] = {
    "arrival": (0.06, (
        (1.5, (-0.7604, 1.8058, 0.1257, -0.0437, -0.0310, -0.00669)),
        (40, (-0.7137, 1.5732, 0.5561, -0.4213, 0.1054, -0.00929)),
    )),
    "peak": (0.2, (
        (2.9, (7.2106, -2.1069, -0.3229, 0.1117, 0.0685)),
        (23.8, (7.5938, -3.0523, 0.40977, 0.0261, -0.01267)),
        (198.5, (6.0536, -1.4066)),
    )),
    "reflected peak": (0.06, (
        (2, (9.006, -2.6893, -0.6295, 0.1011, 0.29255, 0.13505, 0.019736)),
        (40, (8.8396, -1.733, -2.64, 2.293, -0.8232, 0.14247, -0.0099)),
    )),
    "duration": (0.2, (
        (1.02, (0.5426, 3.2299, -1.5931, -5.9667, -4.0815, -0.9149)),
        (2.8, (0.5440, 2.7082, -9.7354, 14.3425, -9.7791, 2.8535)),
        (40, (-2.4608, 7.1639, -5.6215, 2.2711, -0.44994, 0.03486)),
    )),
    "impulse": (0.2, (
        (0.96, (5.522, 1.117, 0.6, -0.292, -0.087)),
        (2.38, (5.465, -0.308, -1.464, 1.362, -0.432)),
        (33.7, (5.2749, -0.4677, -0.2499, 0.0588, -0.00554)),
        (158.7, (5.9825, -1.062)),
    )),
    "reflected impulse": (0.06, ((40, (6.7853, -1.3466, 0.101, -0.01123)),)),
}  # fmt: skip


@dataclass(frozen=True)
class BlastValue:
    """A figure in SI units, and the powers of the mass and of the distance with which it moves there."""

    value: float
    by_mass: float
    by_distance: float


def scaled_distance(tnt_kg: float, distance_m: float, ambient_pa: float = SEA_LEVEL_PA) -> float:
    return float(distance_m * (ambient_pa / SEA_LEVEL_PA / tnt_kg) ** (1 / 3))


def valid_span(figure: BlastFigure) -> tuple[float, float]:
    least, pieces = _CURVES[figure]
    return least, pieces[-1][0]


def surface_burst(
    figure: BlastFigure,
    tnt_kg: float,
    distance_m: float,
    ambient_pa: float = SEA_LEVEL_PA,
    temperature_k: float = STANDARD_K,
) -> BlastValue | None:
    """The figure, by Sachs' scaling for other air. None outside the curve's range of Z."""
    z, (least, pieces) = scaled_distance(tnt_kg, distance_m, ambient_pa), _CURVES[figure]
    z = round(z, 12)  # so that the end of a range stays inside it
    coefficients = next((own for most, own in pieces if least <= z <= most), None)
    if coefficients is None:
        return None
    x, share = math.log(z), ambient_pa / SEA_LEVEL_PA
    value = math.exp(sum(one * x**power for power, one in enumerate(coefficients)))
    slope = sum(power * one * x ** (power - 1) for power, one in enumerate(coefficients) if power)
    if figure.endswith("peak"):
        return BlastValue(1e3 * value * share, -slope / 3, slope)
    time_s = 1e-3 * (tnt_kg / share) ** (1 / 3) * math.sqrt(STANDARD_K / temperature_k)
    factor = 1e3 * share * time_s if figure.endswith("impulse") else time_s
    return BlastValue(value * factor, (1 - slope) / 3, slope)
