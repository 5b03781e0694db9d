"""Pressure gauges on test against two reference gauges, round by round (AEP-51)."""

from daq_app.methods.gauge_qualification.method import GaugeQualification

METHOD = GaugeQualification()
