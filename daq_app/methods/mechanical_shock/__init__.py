"""Mechanical shock: the shock response spectrum, the velocity change, and the checks on the record."""

from daq_app.methods.mechanical_shock.method import MechanicalShock

METHOD = MechanicalShock()
