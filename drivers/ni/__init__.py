"""NI-DAQmx and NI-SCOPE behind the Device protocol."""
