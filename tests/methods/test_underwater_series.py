import json

import numpy as np
import pytest

from daq_app.methods.common.prediction_verdict import Agreement, agreement
from daq_app.uncertainty.measurement import Measurement
from tests.methods.offline_shot import holds, plan_of
from tests.methods.series_helpers import combined, series_json

# mean, s, u_A, u_gauge, u_c, ν, U at k = 2, t, U at 95 %, predicted, its U, inside, overlap, En
FIVE_SHOTS = {
    "p2m": (
        23.3000,
        0.5534,
        0.2475,
        0.3495,
        0.4300,
        36.47,
        0.8601,
        2.027,
        0.8718,
        23.9424,
        0.8556,
        1,
        1,
        0.53,
    ),
    "p4m": (
        10.1920,
        0.3705,
        0.1657,
        0.1529,
        0.2288,
        14.55,
        0.4577,
        2.137,
        0.4891,
        10.9397,
        0.3909,
        0,
        1,
        1.24,
    ),
    "p6m": (7.0120, 1.0422, 0.4661, 0.1052, 0.4794, 4.48, 0.9588, 2.663, 1.2769, 6.9186, 0.2472, 1, 1, 0.09),
    "p8m": (4.7160, 0.2609, 0.1167, 0.0707, 0.1420, 8.77, 0.2840, 2.271, 0.3225, 4.9985, 0.1786, 1, 1, 0.84),
}
DIGITS = (4, 4, 4, 4, 4, 2, 4, 3, 4, 4, 4, 0, 0, 2)


@pytest.fixture
def tank(cases):
    return (cases / "tank-series.yaml").read_text(encoding="utf-8")


def test_the_published_five_shots(daq, cases):
    fixed_k, by_t = (
        json.loads(daq("series", cases / "tank-peaks.csv", "--plan", cases / plan, "--json").stdout)
        for plan in ("tank-series.yaml", "tank.yaml")
    )
    for name, expected in FIVE_SHOTS.items():
        channel, at_95 = fixed_k["channels"][name], by_t["channels"][name]["results"]["peak"]
        peak, predicted = channel["results"]["peak"], channel["results"]["predicted_peak"]
        budget = {term["source"]: term["contribution"] for term in peak["budget"]}
        found = (
            *(
                peak["value"],
                peak["s"],
                budget["scatter"],
                budget["sensor"],
                peak["u"],
                peak["dof"],
                peak["U"],
            ),
            *(at_95["k"], at_95["U"], predicted["value"], predicted["U"]),
            *(channel["inside"], channel["overlap"], channel["en"]),
        )
        for value, printed, digits in zip(found, expected, DIGITS, strict=True):
            assert value == pytest.approx(printed, abs=0.6 * 10**-digits), name
        assert (budget["recorder"], budget["resolution"]) == pytest.approx((0.00685, 0.03862), abs=6e-6)


def test_k_and_a_are_those_of_a_straight_line_through_the_logarithms(daq, cases):
    outcome = daq("series", cases / "tank-peaks.csv", "--plan", cases / "tank-series.yaml", "--json")
    results = json.loads(outcome.stdout)["results"]
    a, log_k = np.polyfit(-np.log([2, 4, 6, 8]), np.log([row[0] for row in FIVE_SHOTS.values()]), 1)
    assert (results["K"]["value"], results["A"]["value"]) == pytest.approx((np.exp(log_k), a))


def test_two_distances_give_a_the_uncertainty_of_a_ratio(daq, tank, tmp_path):
    a = series_json(daq, tmp_path, tank, "shot,p2m [MPa],p4m [MPa]\n1,24,12\n")["results"]["A"]
    assert a["value"] == pytest.approx(1)
    assert a["u"] == pytest.approx(np.sqrt(4 * 0.015**2) / np.log(2), rel=0.02)  # two gauges, two distances


def test_a_point_off_the_line_widens_a(daq, tank, tmp_path):
    table = "shot,p2m [MPa],p4m [MPa],p8m [MPa]\n1,24,{},6\n"
    on, off = (series_json(daq, tmp_path, tank, table.format(peak))["results"]["A"] for peak in (12, 18))
    assert off["u"] > 5 * on["u"]


def test_one_distance_gives_no_law_and_any_unit_of_pressure_gives_a_verdict(daq, tank, tmp_path):
    found = series_json(daq, tmp_path, tank, "shot,p2m [psi]\n1,3470\n2,3480\n3,3460\n")
    assert "K" not in found["results"]
    assert found["channels"]["p2m"]["inside"] is True


@pytest.mark.parametrize(
    ("mean", "expected"), [(12.5, (True, True, 0.5)), (16, (False, True, 1.2)), (18, (False, False, 1.6))]
)
def test_the_three_tests_of_agreement(mean, expected):
    found = agreement(Measurement(mean, "MPa", 1.5, 2), Measurement(10, "MPa", 2, 2))
    assert found == Agreement(*expected)


def test_shots_on_a_slow_recorder_give_back_the_law_and_its_plot(tank):
    slow = (("PXIe-5160", "NI 9234"), ("12.5 MS/s", "51.2 kS/s"), ("post: 95 ms", "post: 8 ms"))
    results, _ = combined(plan_of(tank, *slow), 4)
    assert holds(results.results["K"], 52.4)
    assert holds(results.results["A"], 1.13)
    near = results.channels["p2m"]
    assert near.fields["corrected_overlap"]
    assert near.results["peak"].U > 3 * near.results["corrected_peak"].U  # bandwidth does not average down
    curves = {curve.label: curve for curve in results.plots[0].curves}
    assert list(curves) == ["predicted", "best", "recorded", "fitted K and A"]
    predicted = curves["predicted"]
    assert predicted.y == pytest.approx(52.4 / predicted.x**1.13)
    assert predicted.y_error[[0, -1]] == pytest.approx([0.8556, 0.1786], abs=1e-4)
