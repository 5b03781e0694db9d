"""Properties of water, from its temperature in °C, its salinity in ‰ and the depth in metres."""


def wilson_sound_speed(temperature: float, salinity: float, depth: float) -> float:
    """The speed of sound in m/s, by Wilson's formula."""
    pure = 1449 + 4.6 * temperature - 0.055 * temperature**2 + 0.0003 * temperature**3
    return pure + (1.39 - 0.012 * temperature) * (salinity - 35) + 0.017 * depth


def density(temperature: float, salinity: float) -> float:
    """The density in kg/m³, to within 0.3 %."""
    return 1000 + 0.77 * salinity - 0.0065 * (temperature - 4) ** 2
