"""An accelerometer's shock sensitivity, against strain gauges on a struck rod (ISO 5347-10)."""

from daq_app.methods.shock_calibration.method import ShockCalibration

METHOD = ShockCalibration()
