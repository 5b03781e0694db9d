"""The released path of `daq_app.acquisition.rig.build`."""

from daq_app.acquisition.rig.build import Rig, build_rig

__all__ = ["Rig", "build_rig"]
