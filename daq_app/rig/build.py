"""The released path of `daq_app.acquisition.rig.build`."""

from daq_app.acquisition.rig.build import build_rig
from daq_app.acquisition.rig.rig import Rig

__all__ = ["Rig", "build_rig"]
