"""Conversions between decibels, power ratios and sound pressures."""

import math

REFERENCE_PA = 20e-6
REFERENCE_W = 1e-12  # of sound power, and per square metre of intensity
DB_PER_POWER = 10 / math.log(10)  # for a small relative change
DB_PER_AMPLITUDE = 2 * DB_PER_POWER


def decibels(power_ratio: float) -> float:
    return 10 * math.log10(power_ratio)


def power_ratio(level_db: float) -> float:
    return math.pow(10, level_db / 10)


def pressure_level(mean_square_pa2: float) -> float:
    """The sound pressure level in dB re 20 µPa."""
    return decibels(mean_square_pa2 / REFERENCE_PA**2)


def rms_pressure_pa(level_db: float) -> float:
    return REFERENCE_PA * math.sqrt(power_ratio(level_db))


def spreading_db(from_m: float, to_m: float) -> float:
    """The change in level from one distance to another, for a point source in a free field."""
    return 2 * decibels(from_m / to_m)
