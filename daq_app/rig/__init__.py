"""Released import paths. The code is in `daq_app.acquisition.rig`."""
