"""Strict replacements for NI's C libraries. NI's unmodified Python packages call them, and read twins."""

from simulators.standins.installation import StandIns, install

__all__ = ["StandIns", "install"]
