"""Air blast: arrival, peak, positive phase and impulse, with the peak of a fitted Friedlander wave."""

from daq_app.methods.air_blast.method import AirBlast

METHOD = AirBlast()
