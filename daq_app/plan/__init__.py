"""YAML to a checked, immutable plan in SI units."""
