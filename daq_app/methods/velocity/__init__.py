"""The speed of a front, from the time that it takes between two sensors."""

from daq_app.methods.velocity.method import Velocity

METHOD = Velocity()
