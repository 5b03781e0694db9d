"""The checked, immutable plan in SI units, with its defaults and its rules."""
