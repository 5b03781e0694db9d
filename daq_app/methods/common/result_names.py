"""The names of the results that several methods give. Limits and flags refer to them."""

PULSE_RESULTS = ("peak", "peak_time", "arrival", "rise_time", "width", "slope", "impulse")
FIRST_RESULTS = {"first_arrival": "arrival", "first_peak": "peak"}
COMMON_RESULTS = ("best_peak", *PULSE_RESULTS, *FIRST_RESULTS, "time_of_arrival", "baseline", "noise")
FRONT_RESULTS = ("corrected_peak", "correction", "best_difference", "difference", "corrected_difference")

# What a flag names in its sentence, and the results that stand or fall with it.
RESULT_GROUPS = {
    "peak": ("best_peak", "peak", "corrected_peak", "first_peak", "slope"),
    "arrival": ("arrival", "first_arrival", "time_of_arrival", "peak_time", "travel_time"),
    "rise time": ("rise_time",),
    "duration": ("width", "decay_time", "positive_duration", "decay_coefficient"),
    "impulse": ("impulse", "energy_flux", "velocity_change"),
}
