"""Shots that lie far from the rest of their sample. They are flagged; only the operator leaves one out."""

from collections.abc import Mapping

from daq_app.analysis.outliers import RANGE_LIMIT, WRIGHT_LEAST_N, grubbs, range_over_s, three_sigma_outliers
from daq_app.results import Flag, Table

Sample = Mapping[str, float]  # by shot
_LEAST_N = 3
_RANGE_LEAST_N = int(RANGE_LIMIT**2 / 2) + 1  # a range is at most √(2(n − 1)) standard deviations


def gross_errors(samples: Mapping[str, Sample]) -> tuple[Table, list[Flag]]:
    """Tests each sample for outliers. Returns a table of the tests and a flag for each suspect shot."""
    rows, flags = [], []
    for group, sample in samples.items():
        row, suspects = _examine(sample)
        rows.append((group, str(len(sample)), *row))
        flags += [
            Flag(
                "gross-error",
                f"Shot {shot} stands apart from {group} by {' and '.join(rules)}. It still counts: "
                "leave it out only if you find the cause.",
            )
            for shot, rules in suspects.items()
        ]
    caption = (
        f"No value can lie 3 s from the mean of fewer than {WRIGHT_LEAST_N}, nor can the range reach "
        f"{RANGE_LIMIT} s with fewer than {_RANGE_LEAST_N}: rely on Grubbs' test there."
    )
    columns = ("Sample", "n", "Beyond 3 s (Wright)", f"Range/s (limit {RANGE_LIMIT})", "Grubbs, 5 %")
    return Table("Gross errors", columns, tuple(rows), caption), flags


def _examine(sample: Sample) -> tuple[tuple[str, str, str], dict[str, list[str]]]:
    """The table cells of the three tests, and for each suspect shot the tests that found it."""
    shots, values = list(sample), list(sample.values())
    if len(values) < _LEAST_N or min(values) == max(values):
        reason = "too few shots" if len(values) < _LEAST_N else "no scatter"
        return (reason, reason, reason), {}
    ratio, mean = range_over_s(values), sum(values) / len(values)
    farthest = max(range(len(values)), key=lambda index: abs(values[index] - mean))
    found = {
        "the 3 s rule": three_sigma_outliers(values),
        "the range rule": [farthest] if ratio >= RANGE_LIMIT else [],
        "Grubbs' test": grubbs(values),
    }
    suspects: dict[str, list[str]] = {}
    for rule, indices in found.items():
        for index in indices:
            suspects.setdefault(shots[index], []).append(rule)

    def named(rule: str) -> str:
        return ", ".join(f"shot {shots[index]}" for index in found[rule]) or "none"

    by_wright = (
        named("the 3 s rule")
        if len(values) >= WRIGHT_LEAST_N
        else f"cannot fire for n ≤ {WRIGHT_LEAST_N - 1}"
    )
    return (by_wright, f"{ratio:.2f}", named("Grubbs' test")), suspects
