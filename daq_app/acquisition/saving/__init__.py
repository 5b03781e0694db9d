"""From a record to a disk: the saver, spools, copies, recovery and the continuous recording."""
