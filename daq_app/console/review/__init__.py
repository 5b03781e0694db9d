"""The console after the shot: the list of shots, their results and the series."""
