"""Tones, and the weightings as their standards write them out."""

import math

import numpy as np

RATE_HZ = 51_200


def tone(hz, duration_s, rate_hz=RATE_HZ, phase=0.0):
    """Of 1 rms."""
    return math.sqrt(2) * np.sin(2 * np.pi * hz * np.arange(round(duration_s * rate_hz)) / rate_hz + phase)


def defined_db(weighting, hz):
    f2 = hz**2
    c = 12_194**2 * f2 / ((f2 + 20.6**2) * (f2 + 12_194**2))
    h = ((1_037_918.48 - f2) ** 2 + 1_080_768.16 * f2) / ((9_837_328 - f2) ** 2 + 11_723_776 * f2)
    gain, offset_db = {
        "A": (c * f2 / math.sqrt((f2 + 107.7**2) * (f2 + 737.9**2)), 2.0),
        "B": (c * hz / math.sqrt(f2 + 158.5**2), 0.17),
        "C": (c, 0.062),
        "D": (hz / 6.8966888496476e-5 * math.sqrt(h / ((f2 + 79_919.29) * (f2 + 1_345_600))), 0.0),
        "Z": (1.0, 0.0),
    }[weighting]
    return 20 * math.log10(gain) + offset_db
