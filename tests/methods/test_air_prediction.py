import math

import pytest
from scipy.integrate import quad

from daq_app.methods.air_blast.prediction import AirPrediction
from daq_app.methods.common.registry import method_of
from tests.methods.made_records import ONE_KG, friedlander, results_of
from tests.methods.offline_shot import codes_of, holds, plan_of

PLAN = """
sensors: {B: {sensitivity: 1 V/kPa, uncertainty: {expanded: 2 %, k: 2}}}
channels:
  p3: {sensor: B, distance: 3 m}
  p5: {sensor: B, distance: 5 m}
  p10: {sensor: B, distance: 10 m}
method:
  kind: air-blast
  mass: {value: 1 kg, expanded: 3 %, k: 2}
  air: {temperature: 15 degC, pressure: 101.325 kPa, wind: 0 m/s}
"""
NO_MASS = ("  mass: {value: 1 kg, expanded: 3 %, k: 2}\n", "")
B = {3: 2.0, 5: 1.07, 10: 0.42}


def predicted(name, *changes):
    prediction = AirPrediction(plan_of(PLAN, *changes))
    found = [
        prediction.predicted(name, figure, "kPa") for figure in ("arrival", "peak", "duration", "impulse")
    ]
    return [one if isinstance(one, str) else one.value * (1 if one.unit == "kPa" else 1e3) for one in found]


def shot(*changes, gains=(1, 1, 1)):
    traces = {
        f"p{metres}": friedlander(gain * peak, arrival / 1e3 - 3e-3, duration / 1e3, B[metres])
        for gain, (metres, (arrival, peak, duration, _)) in zip(gains, ONE_KG.items(), strict=True)
    }
    return results_of(PLAN, traces, *changes)


def blamed(results):
    return {
        name: codes
        for name, one in results.channels.items()
        if (codes := {flag.code for flag in one.flags if flag.quality != "good"})
    }


@pytest.mark.parametrize("metres", ONE_KG)
def test_the_predictions_are_those_of_the_published_table(metres):
    assert predicted(f"p{metres}") == pytest.approx(ONE_KG[metres], rel=4e-4)


@pytest.mark.parametrize(
    "change",
    [
        ("value: 1 kg", "value: 8 kg"),
        ("  air:", "  equivalence: 8\n  air:"),
        ("  air:", "  equivalence: 14.4\n  burst: free-air\n  air:"),
    ],
)
def test_eight_times_the_charge_doubles_every_length_and_time(change):
    assert predicted("p10", change) == pytest.approx((16.484, 43.23, 7.587, 118.62), rel=4e-4)


def test_thin_cold_air_follows_sachs():
    share, slower = 0.125, math.sqrt(288.15 / 253.15)
    found = predicted("p10", ("15 degC, pressure: 101.325", f"-20 degC, pressure: {101.325 * share}"))
    arrival, peak, duration, impulse = ONE_KG[5]
    assert found == pytest.approx(
        (2 * slower * arrival, share * peak, 2 * slower * duration, slower * impulse / 4), rel=4e-4
    )


def test_a_reflected_peak_is_what_the_shock_relations_give():
    side_on = 115.73
    wanted = 2 * side_on * (7 * 101.325 + 4 * side_on) / (7 * 101.325 + side_on)
    assert predicted("p3", ("distance: 3 m", "distance: 3 m, orientation: reflected"))[1] == pytest.approx(
        wanted, rel=0.02
    )


def test_outside_its_curve_nothing_is_predicted():
    arrival, peak, duration, _ = predicted("p10", ("10 m", "50 m"))
    assert "from 0.06 to 40" in arrival
    assert isinstance(duration, str)
    assert peak == pytest.approx(math.exp(6.0536 - 1.4066 * math.log(50)))


def test_the_uncertainty_of_the_mass_goes_through_the_curve():
    peak = AirPrediction(plan_of(PLAN)).predicted("p5", "peak", "kPa")
    heavier, lighter = (predicted("p5", ("value: 1 kg", f"value: {kg} kg"))[1] for kg in (1.015, 0.985))
    assert peak.u == pytest.approx((heavier - lighter) / 2, rel=1e-3)


def test_the_speed_gives_the_tables_peaks_and_a_sound_shot_is_good():
    results = shot(NO_MASS)
    assert blamed(results) == {}
    shares = []
    for metres, (_, peak, _, _) in ONE_KG.items():
        found = results.channels[f"p{metres}"].results["peak_from_speed"]
        assert holds(found, peak)
        shares.append(found.U / found.value)
    assert shares[1] < shares[2] < 0.2


def test_the_speed_owes_nothing_to_a_calibration():
    one, other = (
        shot(gains=gains).channels["p5"].results["peak_from_speed"] for gains in ((1, 1, 1), (1, 3, 1))
    )
    assert other.value == pytest.approx(one.value, rel=1e-3)


@pytest.mark.parametrize("exponent", [1.5, 1.9, 2.2])
@pytest.mark.parametrize("celsius", [-10, 35])
def test_the_speed_gives_the_peaks_of_any_front_that_keeps_to_rankine_and_hugoniot(exponent, celsius):
    def peak(metres):
        return 50 * (metres / 5) ** -exponent

    def slowness(metres):
        return 1 / (20.047 * math.sqrt(273.15 + celsius) * math.sqrt(1 + 6 / 7 * peak(metres) / 101.325))

    traces = {f"p{m}": friedlander(peak(m), quad(slowness, 3, m)[0], 2e-3 * m**0.35) for m in (3, 5, 10)}
    results = results_of(PLAN, traces, NO_MASS, ("15 degC", f"{celsius} degC"))
    assert all(holds(results.channels[f"p{m}"].results["peak_from_speed"], peak(m)) for m in (3, 5, 10))


def test_a_front_of_400_m_s_has_45_kpa():
    traces = {f"p{m}": friedlander(45.1, m / 400, 3e-3) for m in (3, 5, 10)}
    found = results_of(PLAN, traces, NO_MASS).channels["p5"].results["peak_from_speed"]
    assert found.value == pytest.approx(45.1, rel=0.01)


def test_a_front_no_faster_than_sound_gives_no_peak():
    results = results_of(PLAN, {f"p{m}": friedlander(9 / m, m / 338, 3e-3) for m in (3, 5, 10)}, NO_MASS)
    assert "peak_from_speed" in results.channels["p5"].absent


def test_wind_widens_the_interval_most_where_the_front_is_weak():
    results = shot(("wind: 0 m/s", "wind: 10 m/s"))
    near, far = (results.channels[name].results["peak_from_speed"] for name in ("p3", "p10"))
    winds = [
        next(term.contribution for term in one.budget if term.source == "wind") / one.value
        for one in (near, far)
    ]
    assert 0.02 < winds[0] < winds[1] < 0.4


@pytest.mark.parametrize("gain", [0.5, 0.68, 1.5, 2])
def test_a_gain_that_is_wrong_on_every_gauge_shows_against_the_speed(gain):
    assert blamed(shot(NO_MASS, gains=(gain,) * 3)).keys() == {"p3", "p5", "p10"}


@pytest.mark.parametrize("gains", [(0.5, 1, 1), (1, 2, 1), (1, 1, 2), (1.5, 1, 1)])
def test_the_speed_names_the_one_gauge_of_three_that_is_wrong(gains):
    wrong = {name for name, gain in zip(("p3", "p5", "p10"), gains, strict=True) if gain != 1}
    assert blamed(shot(NO_MASS, gains=gains)).keys() == wrong == blamed(shot(gains=gains)).keys()


def test_a_wrong_mass_is_laid_to_the_charge_and_not_to_the_gauges():
    results = shot(("value: 1 kg", "value: 4 kg"))
    assert blamed(results) == {}
    assert (results.quality, "charge-differs" in codes_of(results)) == ("suspect", True)


@pytest.mark.parametrize("changes", [(), (NO_MASS,)])
def test_a_gauge_in_a_wall_is_not_odd_for_reading_more(changes):
    reflected = 2 * (7 * 101.325 + 4 * 43.23) / (7 * 101.325 + 43.23)
    results = shot(
        ("distance: 5 m", "distance: 5 m, orientation: reflected"), *changes, gains=(1, reflected, 1)
    )
    assert blamed(results) == {}
    assert holds(results.channels["p5"].results["peak_from_speed"], reflected * 43.23)


@pytest.mark.parametrize(
    ("trigger", "warned"),
    [
        ("p3, pre: 2 ms, post: 30 ms", set()),
        ("p3, pre: 2 ms, post: 20 ms", {"p10"}),
        ("p5, pre: 2 ms, post: 30 ms", {"p3"}),
    ],
)
def test_the_record_must_hold_each_predicted_wave(trigger, warned):
    rig = "devices: {d: {model: PXIe-4497, rate: 204.8 kS/s}}\ntrigger: {level: 5 kPa, channel: NAME}\n"
    plan = plan_of(rig + PLAN, ("NAME", trigger))
    checks = method_of(plan).checks(plan)
    assert {check.subject for check in checks if check.topic == "record-length"} == warned
