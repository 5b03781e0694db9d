"""The released path of `daq_app.acquisition.rig.source`."""

from daq_app.acquisition.rig.source import Source

__all__ = ["Source"]
