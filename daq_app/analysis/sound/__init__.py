"""Sound levels, spectra and intensity, of records of any length."""
