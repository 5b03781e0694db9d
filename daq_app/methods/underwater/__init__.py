"""Underwater shock: the incident front at each gauge, against the peak that similitude predicts."""

from daq_app.methods.underwater.method import Underwater

METHOD = Underwater()
