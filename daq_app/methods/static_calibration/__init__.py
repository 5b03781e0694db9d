"""A sensor's sensitivity and linearity, from its steady output under known loads."""

from daq_app.methods.static_calibration.method import StaticCalibration

METHOD = StaticCalibration()
