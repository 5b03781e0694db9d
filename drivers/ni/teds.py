"""Decodes a sensor's IEEE 1451.4 transducer electronic data sheet (TEDS)."""

from collections.abc import Sequence

from drivers.device import Teds

_ACCELEROMETER_OR_FORCE = 25
_MICROPHONE = 27


class _BitReader:
    """Reads bit fields in order, starting at the least significant bit of the first byte."""

    def __init__(self, stream: Sequence[int]) -> None:
        self._rest = int.from_bytes(bytes(stream), "little")

    def take(self, width: int) -> int:
        field = self._rest & ((1 << width) - 1)
        self._rest >>= width
        return field

    def take_logarithmic(self, start: float, ratio: float) -> float | None:
        steps = self.take(16)
        return None if steps == 0xFFFF else start * ratio**steps  # all ones is "not given"


def decode_teds(stream: Sequence[int]) -> Teds:
    """Decode the model and serial number of any sensor, and the sensitivity of the usual IEPE ones."""
    bits = _BitReader(stream)
    _maker, number, letter, version, serial = (bits.take(width) for width in (14, 15, 5, 6, 24))
    model = f"{number}{chr(ord('A') + letter - 1)}{version:02d}" if 1 <= letter <= 26 else str(number)
    sensitivity, unit = _sensitivity(bits)
    return Teds(model, str(serial), sensitivity, unit if sensitivity else "")


def _sensitivity(bits: _BitReader) -> tuple[float | None, str]:
    is_standard, template = bits.take(2) == 0, bits.take(8)
    if is_standard and template == _ACCELEROMETER_OR_FORCE:
        is_force, is_programmable = bits.take(1), bits.take(1)
        if not is_programmable:
            return bits.take_logarithmic(5e-7, 1.0003), "V/N" if is_force else "V/(m/s²)"
    if is_standard and template == _MICROPHONE and not bits.take(1):
        return bits.take_logarithmic(1e-5, 1.0002), "V/Pa"
    return None, ""
