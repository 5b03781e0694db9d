"""The names of the results that several methods give. A plan's limits are checked against them."""

PULSE_RESULTS = ("peak", "peak_time", "arrival", "rise_time", "width", "slope", "impulse")
FIRST_RESULTS = {"first_arrival": "arrival", "first_peak": "peak"}
COMMON_RESULTS = ("best_peak", *PULSE_RESULTS, *FIRST_RESULTS, "time_of_arrival", "baseline", "noise")
FRONT_RESULTS = ("corrected_peak", "correction", "best_difference", "difference", "corrected_difference")
