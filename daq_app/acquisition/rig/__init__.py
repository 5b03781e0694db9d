"""From a plan to devices: real ones, twins or a replayed recording."""
