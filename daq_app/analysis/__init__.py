"""Pure functions on arrays: pulses, fits, spectra and statistics."""
