"""Sound: levels, third octaves, dose, calibration, intensity and sound power."""

from daq_app.methods.sound.method import Sound

METHOD = Sound()
