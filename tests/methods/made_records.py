"""Records made from formulas alone, with no simulator, and their results under a plan."""

import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.evaluation.shot import evaluate_record
from daq_app.plan_files.reader import TO_CHECK, load_plan
from daq_app.record import Record, Trace
from tests.methods.offline_shot import plan_of

RATE_HZ = 1e6
TIME_S = np.arange(-5_000, 60_000) / RATE_HZ
# Kingery and Bulmash for 1 kg, by distance: the arrival, peak, duration and impulse in ms and kPa.
ONE_KG = {
    3: (3.546, 115.73, 2.819, 92.70),
    5: (8.242, 43.23, 3.793, 59.31),
    10: (21.658, 14.89, 4.779, 31.04),
}


def results_of(text, traces, *changes, unit="V", time_s=TIME_S, noise=1e-4, seed=0):
    """`noise` is a share of the largest value of any trace."""
    rng, size = np.random.default_rng(seed), max(np.nanmax(np.abs(values)) for values in traces.values())
    made = tuple(
        Trace(
            name,
            values + noise * size * rng.standard_normal(len(values)),
            1 / (time_s[1] - time_s[0]),
            time_s[0],
            unit,
        )
        for name, values in traces.items()
    )
    return evaluate_record(Record("made", made), plan_of(text, *changes)).results


def friedlander(peak, arrival_s, duration_s, b=1.77, time_s=TIME_S):
    phase = np.maximum(time_s - arrival_s, 0) / duration_s
    front = np.clip((time_s - arrival_s) / 2e-6 + 0.5, 0, 1)
    return peak * front * (1 - phase) * np.exp(-b * phase - 0.2 * np.maximum(phase - 1, 0) ** 2)


def half_sine(peak, start_s, duration_s, time_s=TIME_S):
    return peak * np.sin(np.pi * np.clip((time_s - start_s) / duration_s, 0, 1))


def drooped(values, constant_s, rate_hz=RATE_HZ):
    from scipy.signal import bilinear, lfilter

    return lfilter(*bilinear([constant_s, 0], [constant_s, 1], rate_hz), values)


def mistakes_in(folder, text, *changes):
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (folder / "plan.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as raised:
        load_plan(folder / "plan.yaml", TO_CHECK)
    return [line.removeprefix(f"{folder / 'plan.yaml'}:") for line in str(raised.value).splitlines()]
