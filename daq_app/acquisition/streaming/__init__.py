"""From the devices to the rings: reader threads, envelopes, level detectors and time bases."""
