"""Strict objects in place of NI's C libraries, under the unmodified Python packages, fed by the twins."""

from simulators.standins.installation import StandIns, install

__all__ = ["StandIns", "install"]
