"""The trigger as the manual defines it, one sample at a time."""


def firings(values, slope, levels, hysteresis=0, min_samples=1):
    if slope == "either":
        both = (firings(values, one, levels, hysteresis, min_samples) for one in ("rising", "falling"))
        return sorted(index for found in both for index in found)
    low, high = levels[0], levels[-1]
    sets, clears = {
        "rising": (lambda x: x >= low, lambda x: x < low - hysteresis),
        "falling": (lambda x: x <= low, lambda x: x > low + hysteresis),
        "entering": (lambda x: low <= x <= high, lambda x: not low - hysteresis <= x <= high + hysteresis),
        "leaving": (lambda x: not low < x < high, lambda x: low + hysteresis < x < high - hysteresis),
    }[slope]
    found, is_set, since = [], True, None
    for index, value in enumerate(values):
        if clears(value):
            is_set, since = False, None
        elif sets(value) and not is_set:
            is_set, since = True, index
        if since is not None and index - since + 1 >= min_samples:
            found.append(since)
            since = None
    return found
